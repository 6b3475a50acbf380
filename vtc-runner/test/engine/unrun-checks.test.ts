import { expect } from 'chai';
import {
  ANSWER,
  ASK,
  check,
  inStream,
  itFails,
  itPasses,
  pair,
  run,
} from '../support/false-passes.js';
import { runText } from '../support/scripts.js';

const CACHE = 'varnish v1 -vcl { backend b none; sub vcl_recv { return (synth(204)); } } -start';
const WRONG = `${ASK} ; @expect resp.status == 418`;
const RIGHT = `${ASK} ; expect resp.status == 200`;
const CONNECT = 'client c1 -connect ${s1_sock}';
const isStatic = true;

describe('an expectation that never runs fails the script', () => {
  itFails(
    'in a client that is never started',
    pair(ANSWER, WRONG, ''),
    'client c1 is never started',
    { isStatic },
  );
  itFails(
    'in a client that is replaced',
    `${pair(ANSWER, WRONG, '')} ; client c1 { ; ${ASK} ; } -run`,
    'gets another block at line 11',
    { isStatic },
  );
  itFails(
    'in a block that comes after the last start',
    `${pair(ANSWER, RIGHT)} ; client c1 { ; ${WRONG} ; }`,
    'never started with this block',
    { isStatic },
  );
  itFails(
    'in a client whose name is mistyped at its start',
    `${pair(ANSWER, WRONG, '')} ; client c2 -connect \${s1_sock} -run`,
    'client c1 is never started',
    { isStatic },
  );
  itFails(
    'in a client that repeats 0 times',
    pair(ANSWER, WRONG, '-repeat 0 -run'),
    'is a count 0?',
  );
  itFails(
    'in a loop of 0',
    pair(ANSWER, `${ASK} ; loop 0 { ; @expect resp.status == 418 ; }`),
    'is a count 0?',
  );
  itFails(
    'in a loop of 0 at the top',
    `${CACHE} ; loop 0 { ; @varnish v1 -expect cache_hit == 9 ; }`,
    'This block never ran',
  );
  itFails(
    'in a server that is never started',
    'server s1 { ; rxreq ; @expect req.url == / ; }',
    'server s1 is never started',
    { isStatic },
  );
  itFails(
    'in a server that nothing contacts',
    'server s1 { ; rxreq ; @expect req.url == / ; } -start',
    'Nothing connected to server s1',
  );
  itFails(
    'in an exchange that a server never gets to',
    pair(`${ANSWER} ; accept ; rxreq ; @expect req.url == /b`, ASK),
    'waiting for a connection at line 5',
  );
  itFails(
    'in a server that is broken off',
    `${pair(`${ANSWER} ; delay 99 ; @expect req.url == /b`, ASK)} ; server s1 -break`,
    'Was it stopped early',
  );
  itFails(
    'where a close is still awaited',
    `server s1 { ; ${ANSWER} ; @expect_close ; } -start ; varnish v1 -vcl+backend {} -start ; client c1 { ; ${ASK} ; } -run`,
    'waiting for the connection to close',
  );
  itFails(
    'in a route that is never taken',
    `server s1 -route * { txresp } -route /acount { ; @expect req.url == /x ; } -start ; ${CONNECT} { ; ${ASK} ; } -run`,
    'No request took the route /acount',
  );
  itFails(
    'in a route that is replaced',
    `server s1 -route / { ; @expect req.url == /x ; } -route / { txresp } -start ; ${CONNECT} { ; ${ASK} ; } -run`,
    'No request took the route /',
  );
  itFails(
    'in a stream that is never started',
    pair('rxpri', `txpri ; stream 1 { ; ${WRONG} ; }`),
    'stream 1 is never started',
    { isStatic },
  );
  itFails(
    'in a logexpect that is never started',
    `${CACHE} ; logexpect l1 -v v1 { ; @expect * * ReqURL /a ; }`,
    'logexpect l1 is never started',
    { isStatic },
  );
  itFails(
    'in a logexpect that is replaced',
    `${CACHE} ; logexpect l1 -v v1 { ; @expect * * ReqURL /a ; } ; logexpect l1 {} -run`,
    'gets another block',
    { isStatic },
  );
  itFails(
    'in a block that a switch swallows',
    `${CACHE} ; @logexpect l1 -v v1 -c { ; expect * * ReqURL /a ; } -run`,
    'Write -c 1',
    { isStatic },
  );
  itFails(
    'in a syslog that gets nothing',
    'syslog S1 { ; recv ; @expect ~ a ; } -start ; syslog S1 -stop',
    'Was it stopped early',
  );
  itFails('behind the command of a shell', '@shell {echo a} -expect b', 'Options go first', {
    isStatic,
  });
  itFails('in a command that is not quoted', '@shell echo a | grep b', 'needs "quotes"', {
    isStatic,
  });
  itFails(
    'on the line of a verb that ignores it',
    pair('rxreq ; txresp -gzipbody a', `${ASK} ; @gunzip expect resp.body == b`),
    'gunzip ignores',
    { isStatic },
  );
  itFails(
    'of an exit code, after the exit',
    'process p1 true -run ; @process p1 -expect-exit 3',
    'Put it before -start',
  );
  itFails(
    'in a file that an idle client includes',
    `${pair(ANSWER, `${ASK} ; include b`)} ; client c2 { ; ${ASK} ; include b ; }`,
    'client c2 is never started',
    { isStatic, others: { b: 'expect resp.status == 200' } },
  );

  it('and shows what a server with routes got instead', async () => {
    const { failure } = await run(
      `server s1 -route * { txresp } -route /a { expect req.url == /a } -start ; ${CONNECT} { ; ${ASK} ; } -run`,
    );
    expect(failure.details).to.deep.equal(['s1 got 1 of GET /']);
  });
});

describe('the end of a script', () => {
  itFails(
    'waits for the response of a client that checks nothing else',
    pair('rxreq', 'delay 1 ; txreq ; @rxresp', '-start'),
    'closed before a response',
  );
  itFails(
    'waits as long as a client has a check in a loop',
    `server s1 { ; ${ANSWER} ; rxreq ; txresp -status 500 ; } -start ; ${CONNECT} { ; loop 2 { ; ${ASK} ; @expect resp.status == 200 ; delay 9 ; } ; } -start`,
    'Expected resp.status == 200',
  );
  itPasses(
    'does not wait for ever for a client that has done its checks',
    `barrier b1 cond 2 ; ${pair(ANSWER, `${RIGHT} ; barrier b1 sync`, '-start')}`,
  );

  it('does not wait at all for a client that can no longer fail', async () => {
    const client = 'client c1 -connect ${s1_sock} {\nnon_fatal\nloop 99 { delay 1 }\n} -start';
    const { status, durationMs } = await runText(`server s1 -start\n${client}\ndelay 2`);
    expect([status, durationMs]).to.deep.equal(['passed', 2000]);
  });

  itFails(
    'waits for a process whose exit is expected',
    '@process p1 {sleep 0.1} -expect-exit 1 -start',
    'to end with exit code 1',
  );
  itFails(
    'lets a server fail that varnishtest would have stopped',
    `${pair(`${ANSWER} ; timeout 1 ; accept ; @rxreq ; expect req.url == /`, ASK)} ; client c1 { delay 2 } -start ; delay 0.5`,
    'in vain',
  );
  itFails(
    'waits for a client that was started',
    pair(ANSWER, `delay 60ms ; ${WRONG}`, '-start'),
    'Expected resp.status == 418',
  );
  itFails(
    'waits for every round of a client',
    `server s1 { ; ${ANSWER} ; rxreq ; txresp -status 500 ; } -start ; ${CONNECT} { ; ${ASK} ; @expect resp.status == 200 ; } -repeat 2 -keepalive -start`,
    'Expected resp.status == 200',
  );
  itFails(
    'names a client that never finishes',
    `barrier b1 cond 2 ; ${pair('', `@barrier b1 sync ; ${RIGHT}`, '-start')}`,
    'Let c1 finish',
  );
  itFails(
    'gives a server time for its last lines',
    pair(`${ANSWER} ; delay 1 ; @expect req.url == /b`, ASK),
    'Expected req.url',
  );
  itPasses(
    'lets a client that was started pass',
    pair(`rxreq ; expect req.url == / ; txresp`, `delay 20 ; ${RIGHT}`, '-start'),
  );
  itPasses(
    'lets a server finish its checks',
    pair(`${ANSWER} ; delay 1 ; expect req.url == /`, ASK),
  );
  itPasses('does not wait for a server with nothing to check', pair(`${ANSWER} ; delay 1000`, ASK));

  it('does not claim that --lenient excuses a response that was awaited already', async () => {
    const text = `${pair('rxreq ; delay 2', ASK, '-start')} ; delay 1`;
    expect((await run(text)).failure.hint ?? '').not.to.include('lenient');
    expect((await run(text, { lenient: true })).status).to.equal('failed');
  });

  it('under --lenient says that a client was cut short, not that it never ran', async () => {
    const { warnings } = await run(pair(ANSWER, WRONG, '-start'), { lenient: true });
    expect(warnings.map(({ message }) => message).join()).to.match(
      /^The end of the script cut client c1 short/,
    );
  });
});

describe('a client that checks nothing and is never started', () => {
  it('is a warning, to a run and to vtc check', async () => {
    const text = pair(ANSWER, ASK, '');
    const message = 'client c1 is never started with this block';
    const { status, warnings } = await run(text);
    expect([status, warnings[0].message]).to.deep.equal(['passed', message]);
    expect(check(text)[0]).to.include({ severity: 'warning', message });
  });
});

describe('an expectation that does run', () => {
  itPasses('may be started by a later command', `${pair(ANSWER, RIGHT, '')} ; client c1 -run`);
  itPasses(
    'may be started in the next round of a loop',
    `server s1 -route * { txresp } -start ; ${CONNECT} { txreq } ; loop 2 { ; client c1 -run ; client c1 { ; ${RIGHT} ; } ; }`,
  );
  itPasses(
    'may be in a stream that another command starts',
    pair(inStream(ANSWER), `stream 1 { ; ${RIGHT} ; } ; stream 1 -run`),
  );
  itPasses(
    'may be in a server that is started once too often',
    `${pair('rxreq ; expect req.url == / ; txresp', ASK)} ; server s1 -start`,
  );
  itPasses(
    'may be in a server that dispatches',
    `server s0 { ; rxreq ; expect req.url == / ; txresp ; } -dispatch ; client c1 -connect \${s0_sock} { ; ${ASK} ; } -run`,
  );
});

describe('an included file', () => {
  const offers = {
    b: `${pair('rxreq ; expect req.url == / ; txresp', RIGHT, '')} ; server s2 -route /a { ; expect req.url == /a ; txresp ; } -start ; logexpect l1 { expect * * ReqURL }`,
  };
  itPasses('may offer entities that stay unused', 'include b', offers);
  itPasses(
    'may offer a block that the script replaces',
    `include b ; client c1 { ; ${RIGHT} ; } -run`,
    offers,
  );
  itFails(
    'is held to its checks where the script starts an entity',
    'include b ; server s1 -start',
    'Nothing connected to server s1',
    { others: { b: 'server s1 { ; rxreq ; expect req.url == / ; }' } },
  );
  itFails(
    'is held to its checks where an entity is half used',
    `include b ; ${CONNECT} { ; ${ASK} ; } -run`,
    'cut server s1 short',
    { others: { b: `server s1 { ; ${ANSWER} ; accept ; rxreq ; expect req.url == / ; } -start` } },
  );

  it('is looked for in the temporary folder first, and then beside the file that names it', async () => {
    const others = { b: 'delay soon' };
    expect((await run('filewrite b "delay 0" ; include b', {}, others)).status).to.equal('passed');
    expect((await run('include b', {}, others)).failure.place.file).to.equal('b');
    expect(check('include b', {}, others)[0].at.source.path).to.equal('b');
    expect((await run('include c')).failure.message).to.include('Cannot read c');
  });
});

describe('delay', () => {
  it('takes the units of VCL', async () => {
    const { durationMs } = await runText('delay 2d\ndelay 1.5m\ndelay 250ms', {
      timeoutSeconds: 1e6,
    });
    expect(durationMs).to.equal(2 * 86_400_000 + 90_250);
    expect(check('delay 2d', { portable: true })[0].message).to.equal(
      'varnishtest does not have 2d',
    );
  });
});
