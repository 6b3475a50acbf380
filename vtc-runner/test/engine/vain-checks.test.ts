import { expect } from 'chai';
import { ANSWER, ASK, inStream, itFails, itPasses, pair, run } from '../support/false-passes.js';

const RESPONSE =
  'rxreq ; txresp -hdr "x-secret: 1" -hdr "x-list: a" -hdr "x-list: b" -hdr "x-host: stream.example" -body hello';
const CACHE = 'varnish v1 -vcl { backend b none; sub vcl_recv { return (synth(204)); } } -start';
const isStatic = true;

const PROTOCOLS = {
  'HTTP/1': (server, client) => pair(server, client),
  'HTTP/2': (server, client) =>
    pair(inStream(server.replace(/"([\w-]+): ([^"]*)"/g, '$1 $2')), inStream(client)),
};

const IN_WORDS = {
  'resp.stauts != 500': 'Did you mean "resp.status"?',
  '"resp.stauts" != 500': 'Did you mean "resp.status"?',
  'Resp.status != 500': 'Did you mean "resp.status"?',
  'beresp.status != 500': 'Did you mean "resp.status"?',
  'res.http.x-secret != 1': 'Did you mean "resp.http.x-secret"?',
  'resp.headers.x-secret !~ 1': 'Did you mean "resp.http.x-secret"?',
  'resp.x-secret != 1': 'A header is written resp.http.NAME',
  'status != 500': 'compares two fixed texts',
  '200 == 200': 'compares two fixed texts',
  'resp.http.x-secret != resp.htp.x-secret': 'Did you mean "resp.http.x-secret"?',
  'resp.bodylen != resp.length': 'There is no field resp.length',
  '500 != resp.staus': 'Did you mean "resp.status"?',
  'resp.status == resp.status': 'with itself',
  'req.http.x-secret == <undef>': 'A client receives no request',
  'resp.status != req.url': 'A client receives no request',
  'resp.http.x-secret: == <undef>': 'as in resp.http.x-secret.',
  '"resp.http.x-secret " == <undef>': 'No header has the name',
  'resp.http. == <undef>': 'No header has the name',
  'resp.http.Set-Cokie == <undef>': 'Write resp.http.set-cookie.',
  'resp.http.cache_control !~ private': 'Write resp.http.cache-control.',
  'resp.status != 5xx': 'a pattern such as ^5',
  'resp.status !~ 5xx': 'never matches',
  'resp.status -ne 2000': 'three digits',
  'resp.http.Vray == <undef>': 'Write resp.http.vary.',
  'resp.http.set-cookies == <undef>': 'Write resp.http.set-cookie.',
  'resp.http.http.x-secret == <undef>': 'written twice',
  'resp.body != captured.a': 'Write ${captured.a}.',
  '^he !~ resp.body': 'Put the field on the left',
  'resp.status < 1000': 'cannot fail',
  "resp.body != 'hello'": 'Single quotes',
  "resp.body !~ 'ell'": 'Single quotes',
  'resp.body != .*ell.*': 'Write !~',
  'resp.status != 50O': 'three digits',
  'resp.status != "200 OK"': 'three digits',
  'OK != resp.status': 'three digits',
  'resp.bodylen != 1k': 'a whole number',
  'resp.bodylen >= 0': 'cannot fail',
  'resp.status -gt 0': 'cannot fail',
  'resp.bodylen -gt many': 'compares numbers',
  'resp.http.none != undef': 'What is absent equals <undef>',
  'resp.http.none != <UNDEF>': 'What is absent equals <undef>',
  'resp.http.x-secret ~ [a-z]*': 'matches any text',
  'resp.body ~ "bye|"': 'matches any text',
  'resp.body ~ .*': 'matches any text',
  'resp.body ~ ""': 'matches any text',
};

const IN_VALUES = {
  'resp.http.none ~ .+': 'matches no pattern',
  'resp.http.none ~ .*': 'matches no pattern',
  'resp.http.none ~ def': 'matches no pattern',
  'resp.http.none != ""': 'has no value',
  'resp.http.none == resp.http.nor': 'Both sides are absent',
  'resp.http.none -lt 5': 'compares numbers',
  'resp.body -eq 0': 'compares numbers',
  'resp.http.x-secert == <undef>': 'Write resp.http.x-secret.',
  'resp.http.x-secret != resp.http.x-secert': 'Write resp.http.x-secret.',
  'resp.http.status != 200': 'Did you mean "resp.status"?',
  'resp.http.x-secret != 1;': 'Drop the semicolon',
  'resp.http.x-secret != "x-secret: 1"': 'without the name',
  'resp.http.x-secret !~ "^X-Secret: 1"': 'without the name',
  'resp.http.x-secret != 0|1': 'For alternatives',
  'resp.body != *ell*': 'For a part',
  'resp.body != HELLO': 'Case counts',
  'resp.body !~ /ell/': 'no slashes',
  'resp.http.x-list != b': 'a later line',
  'resp.http.x-list !~ b': 'a later line',
};

const SOUND = [
  'resp.status != 500',
  '200 == resp.status',
  'resp.status >= 200',
  'resp.status ~ ^2',
  'resp.status !~ ^5',
  'resp.status -lt 400',
  'resp.bodylen > 0',
  'resp.http.none == <undef>',
  'resp.http.none != 1',
  'resp.http.none !~ .',
  'resp.http.none ~ {^(<undef>|0)$}',
  'resp.http.x-secret ~ .*',
  'resp.http.x-secret ~ {^\\d*$}',
  'resp.http.x-secret2 == <undef>',
  'resp.http.x-secrets == <undef>',
  '"resp.http.x-secert" == <undef>',
  'resp.http.x-host == stream.example',
  'resp.http.x-host != push.example',
  'resp.http.x-host != "resp.stauts"',
  'resp.http.x-host != "undef"',
  'resp.http.x-list == a',
  'resp.http.status == <undef>',
  'resp.http.x-host != ".*"',
  'resp.body != */*',
  "resp.body !~ 'unsafe-inline'",
  'resp.body !~ /bye/',
  'resp.body ~ {^(?!bye)}',
  '${s1_port} != 0',
];

for (const [protocol, both] of Object.entries(PROTOCOLS)) {
  describe(`an expectation in ${protocol}`, () => {
    const looking = (relation) => both(RESPONSE, `${ASK} ; @expect ${relation}`);
    for (const [relation, words] of Object.entries(IN_WORDS)) {
      itFails(`refuses ${relation}`, looking(relation), words, { isStatic });
    }
    for (const [relation, words] of Object.entries(IN_VALUES))
      itFails(`does not hold for ${relation}`, looking(relation), words);
    for (const relation of SOUND) itPasses(`takes ${relation}`, looking(relation));

    itFails(
      'refuses a response in a server',
      both('rxreq ; @expect resp.http.a == <undef> ; txresp', ASK),
      'Did you mean "req.http.a"?',
      { isStatic },
    );
    itFails(
      'refuses a method in small letters',
      both('rxreq ; @expect req.method != get ; txresp', ASK),
      'capitals',
      { isStatic },
    );
    itFails(
      'refuses a look before rxreq',
      both('@expect req.http.a == <undef> ; rxreq ; txresp', ASK),
      'Put rxreq before',
      { isStatic },
    );
    itFails(
      'refuses a look before rxresp',
      both(ANSWER, 'txreq ; @expect resp.status != 500 ; rxresp'),
      'Put rxresp before',
      { isStatic },
    );
    itFails(
      'refuses to look for text in a zipped body',
      both('rxreq ; txresp -gzipbody secret', `${ASK} ; @expect resp.body !~ secret`),
      'gunzip',
    );
    itPasses('takes a request after its response', both(`${ANSWER} ; expect req.url == /`, ASK));

    it('does not claim that --lenient excuses a mistake that also fails there', async () => {
      const { failure } = await run(looking('resp.stauts == 200'));
      expect([failure.kind, failure.hint]).to.deep.equal(['script', 'Did you mean "resp.status"?']);
    });

    it('under --lenient tries a pattern on the text <undef>', async () => {
      expect((await run(looking('resp.http.none !~ .'), { lenient: true })).status).to.equal(
        'failed',
      );
    });
  });
}

describe('an expectation on a message that was not received', () => {
  const twice = `${ANSWER} ; non_fatal ; ${ANSWER}`;
  itFails(
    'after a later request',
    pair(twice, `${ASK} ; txreq -url \${s1_port} ; @expect resp.status == 200`),
    'that of the one before',
    { isStatic },
  );
  itFails(
    'after a later raw request',
    pair(twice, `${ASK} ; send "GET / HTTP/1.1\\r\\n\\r\\n" ; @expect resp.status == 200`),
    'that of the one before',
    { isStatic },
  );
  itFails(
    'where an earlier rxresp is missing',
    pair(twice, `txreq ; ${ASK} ; @expect resp.status == 200`),
    'Each txreq needs its own rxresp',
  );
  itFails(
    'of its body, after its head',
    pair(RESPONSE, 'txreq ; rxresphdrs ; @expect resp.body !~ hello'),
    'The body has not been received',
    { isStatic },
  );
  itFails(
    'of its body, after -no_obj',
    pair(RESPONSE, 'txreq ; rxresp -no_obj ; @expect resp.bodylen == <undef>'),
    'The body has not been received',
    { isStatic },
  );
  itFails(
    'of its body, after HEADERS',
    pair(
      inStream('rxreq ; txresp -body a'),
      inStream('txreq ; rxhdrs ; @expect resp.bodylen == 0'),
    ),
    'The body has not been received',
    { isStatic },
  );
  itFails(
    'outside its stream',
    pair(inStream(ANSWER), `${inStream(ASK)} ; @expect resp.http.a == <undef>`),
    'No response has been received',
    { isStatic },
  );
  itFails(
    'that non_fatal forgave',
    pair('rxreq', `non_fatal ; ${ASK} ; @expect resp.status != 503`),
    'The connection ended before',
  );
  itFails(
    'by expect_pattern',
    pair(ANSWER, 'txreq ; @expect_pattern ; rxresp'),
    'No body has been received',
  );
  itFails(
    'by capture',
    pair(twice, `${ASK} ; txreq ; @capture a resp.status`),
    'that of the one before',
  );
  itFails(
    'in a server that answers twice',
    pair(`${ANSWER} ; @expect req.url == / ; txresp`, `${ASK} ; ${ASK}`),
    'Each txresp needs its own rxreq',
    { isStatic },
  );
  itPasses(
    'is none after an interim response',
    pair('rxreq ; txresp -status 100 ; expect req.url == / ; txresp', `${ASK} ; rxresp`),
  );
  itPasses(
    'is none in a sliding window',
    pair(
      `loop 3 { ; ${ANSWER} ; }`,
      `txreq ; ${ASK} ; txreq ; expect resp.status == 200 ; rxresp ; rxresp`,
    ),
  );
  itPasses(
    'is none where one file receives each response',
    pair(twice, 'txreq ; include b ; txreq ; include b ; expect resp.status == 200'),
    { b: 'rxresp' },
  );
  itPasses(
    'may say that nothing came',
    pair('rxreq', `non_fatal ; ${ASK} ; expect resp.status == <undef>`),
  );
  itPasses(
    'is none in a pipeline',
    pair(twice, `txreq ; ${ASK} ; expect resp.status == 200 ; rxresp`),
  );
  itPasses(
    'is none in a stream that goes on',
    pair(inStream(ANSWER), `${inStream(ASK)} ; ${inStream('expect resp.status == 200')}`),
  );
  itPasses(
    'is none in a route',
    `server s1 -route * { ; expect req.url == / ; txresp ; } -start ; client c1 -connect \${s1_sock} { ; ${ASK} ; } -run`,
  );
});

describe('other checks that cannot fail', () => {
  const handling = (relation) =>
    `${CACHE} ; client c1 { ; ${ASK} ; @expect resp.handling ${relation} ; } -run`;
  itFails('a handling in capitals', handling('!= HIT'), 'Did you mean "hit"?', { isStatic });
  itFails('a pattern that no handling has', handling('!~ cached'), 'one of hit, miss', {
    isStatic,
  });
  itFails(
    'a misspelled error',
    pair(
      inStream('rxreq ; txrst -err CANCEL'),
      inStream('txreq ; rxrst ; @expect rst.err != CANCELED'),
    ),
    'NO_ERROR',
    { isStatic },
  );
  itFails(
    'a reason in a stream',
    pair(inStream(ANSWER), inStream(`${ASK} ; @expect resp.reason != Gone`)),
    'There is no field resp.reason',
    { isStatic },
  );
  itFails('a truth as a number', pair(ANSWER, '@expect h2.state != 1'), 'one of true, false', {
    isStatic,
  });
  itFails(
    'text behind a zero byte',
    pair('rxreq ; txresp -body {a\\0secret}', `${ASK} ; @expect resp.body !~ secret`),
    'behind a zero byte',
  );
  itFails(
    'a pattern that a zero byte cuts',
    pair(RESPONSE, `${ASK} ; @expect resp.body ~ "he\\0ra"`),
    'ends the word',
    { isStatic },
  );
  itFails(
    'the requests of a server that never listened',
    `${pair(ANSWER, ASK)} ; @server s2 -expect requests == 0`,
    'Did you mean "s1"?',
  );
  itFails(
    'at least 0 requests',
    `${pair(ANSWER, ASK)} ; @server s1 -expect requests >= 0`,
    'cannot fail',
    { isStatic },
  );
  itFails(
    'a misspelled tally',
    'server s1 -route * { txresp } -start ; @load l -connect ${s1_sock} -requests 1 -run -expect lost != compelted',
    'is never',
  );
  itFails(
    'a record that is forbidden for no time',
    `${CACHE} ; logexpect l1 -v v1 { ; @fail add * Error ; fail clear ; } -run`,
    'before "fail clear"',
    { isStatic },
  );
  itFails(
    'any answer of the CLI',
    `${CACHE} ; @varnish v1 -cliexpect "sick|" status`,
    'matches any text',
    { isStatic },
  );
  itFails(
    'a counter of at least 0',
    `${CACHE} ; @varnish v1 -expect cache_hit >= 0`,
    'cannot fail',
    { isStatic },
  );
  itFails(
    'the absence of a misspelled counter',
    `${CACHE} ; @varnish v1 -expect !cache_hti`,
    '"cache_hit == 0"',
    { isStatic },
  );
  itPasses(
    'are not those that ask whether a counter exists',
    `${CACHE} ; varnish v1 -expect SMA.s0.g_bytes >= 0 -expect !VBE.vcl1.a.req`,
  );
  itFails(
    'a close that non_fatal lets bytes precede',
    pair('send a', 'non_fatal ; @expect_close'),
    'Expected the connection to close',
  );
  itFails(
    'an error from a command that does not exist',
    '@shell -err {grpe a /dev/null}',
    '-exit 127',
  );
  itFails(
    'a value in another case',
    pair(ANSWER, `${ASK} ; @expect resp.reason != Ok`),
    'Case counts',
  );
  itFails(
    'a URL without its slash',
    pair('rxreq ; @expect req.url != a ; txresp', 'txreq -url /a ; rxresp'),
    'starts with a slash',
  );
  itFails(
    'a misspelled header that a comment names too',
    pair(RESPONSE, `${ASK} ; # x-secert must not leak ; @expect resp.http.x-secert == <undef>`),
    'misspelling',
  );
  itFails(
    'no request for a misspelled path',
    `${pair(ANSWER, 'txreq -url /account ; rxresp')} ; @server s1 -expect /acount == 0`,
    'Did you mean "/account"',
  );
  itPasses(
    'are not those on a path that is only similar',
    `${pair(ANSWER, 'txreq -url /page1 ; rxresp')} ; server s1 -expect /page2 == 0 -expect "POST /page1" == 0`,
  );
  itFails(
    'a record that is forbidden and filtered out',
    `${CACHE} ; logexpect l1 -v v1 -i ReqURL { ; @fail add * RespHeader ; expect * * ReqURL ; fail clear ; } -start ; client c1 { ; ${ASK} ; } -run`,
    'Add the tag to -i',
  );
  itFails(
    'any text of a record',
    `${CACHE} ; logexpect l1 -v v1 { ; @expect * * ReqURL /a| ; } -start ; client c1 { ; ${ASK} ; } -run`,
    'matches any text',
    { isStatic },
  );
  itPasses('are not those that ask for a command', 'shell -err {command -v grpe}');
  itFails('any output', '@shell -match {\\d*} {echo a}', 'matches any text', { isStatic });
  itFails('output that holds nothing', '@shell -expect "" {echo a}', '-match {^$}', { isStatic });
  itFails(
    'a syslog message before any',
    'syslog S1 { ; @expect !~ a ; } -start -wait',
    'Put recv before',
  );
});

describe('what varnishtest reads loosely', () => {
  itFails('a shell that a signal ends', '@shell {kill -9 $$}', 'exit with 0');
  itFails(
    'all but the last -expect of a shell',
    '@shell -expect a -expect b {echo b}',
    'to contain "a"',
  );
  itFails(
    'a number with a unit',
    pair('rxreq ; @txresp -bodylen 1k', `${ASK} ; expect resp.bodylen == 1`),
    'not a whole number',
  );

  it('features behind one that is missing', async () => {
    expect((await run('feature asan nosuch')).status).to.equal('failed');
    expect((await run('feature asan nosuch', { lenient: true })).status).to.equal('skipped');
  });
});
