import { expect } from 'chai';
import { expectToPass, imported, simulate } from './support.js';

const toBytes = (text) => Buffer.from(text).toString('latin1');
const scriptOf = (text, options?) => imported(toBytes(text), options).script;
const urlsOf = (text) => scriptOf(text).match(/(?<=txreq .*-url )\S+/g);
const head = (...headers) => ['HTTP/1.1 200 OK', ...headers, '', ''].join('\n');
const session = (...outputs) =>
  outputs.map((output) => `$ curl -i --compressed http://a.example/x\n${output}`).join('\n');

describe('finding curl commands', () => {
  const LINES = {
    '❯ curl -I a.example/1': ['/1'],
    '[12:00] λ curl http://a.example/1': ['/1'],
    '2. docker exec web curl -s localhost/1 | head': ['/1'],
    'for i in 1 2; do curl -s a.example/1; sleep 1; curl -s a.example/2; done': ['/1', '/2'],
    '$ curl a.example/1 && echo ok && curl a.example/2': ['/1', '/2'],
    'code=$(curl -s http://a.example/1)': ['/1'],
    "I run curl -I http://a.example/1 and it isn't cached. Then curl http://a.example/2.": [
      '/1',
      '/2',
    ],
    'Both `curl a.example/1` and `$ curl -H "A: b c" a.example/2` fail.': ['/1', '/2'],
    'Try "curl -I a.example/1", or <code>curl a.example/2</code>, e.g. twice.': ['/1', '/2'],
    'Mit “curl -I a.example/1” geht es.': ['/1'],
    'We use curl for this. See:\n$ curl a.example/1': ['/1'],
    "➜  ~ curl a.example/1 \\\n  -H 'X-Hint: curl -I a.example/2'": ['/1'],
    '$ curl -v a.example/1\n> GET /1 HTTP/1.1\n> User-Agent: curl -I a.example/2\n>': ['/1'],
  };
  for (const [line, urls] of Object.entries(LINES))
    it(`in ${line.split('\n')[0]}`, () => expect(urlsOf(line)).to.deep.equal(urls));
});

describe('a command without a prompt', () => {
  it('does not end at plain words within its quotes', () => {
    for (const data of [String.raw`$'it\'s all here'`, String.raw`"a \" b c"`, `'a b c\nd'`])
      expect(scriptOf(`curl a.example -d ${data} -H 'X-Last: 1'`), data).to.include('X-Last');
  });
});

describe("importing curl's output", () => {
  it('reads what follows the progress meter in its line', () => {
    const rows = [
      '  0     0    0     0    0     0      0      0 --:--:--  0:00:02 --:--:--     0',
      ' 42 12.3M   42 5300k    0     0  1024k      0  0:00:12  0:00:05  0:00:07 1030k',
      '  0      0   0      0   0      0      0      0           00:01              0',
      '######################                                                    31.4%',
    ];
    for (const row of rows) {
      for (const mark of ['', '< ']) {
        const output = `${row}${mark}HTTP/1.1 410 Gone\n${row}${mark}ETag: "a"\n`;
        expect(scriptOf(session(output)))
          .to.include('resp.status == 410')
          .and.include('ETag ==');
      }
    }
  });

  it('expects no status for a range of a response that it makes up', async () => {
    const script = scriptOf('curl -r 5-9 a.example/x');
    expect(script).to.not.include('resp.status');
    await expectToPass({ script });
  });

  it('sends on a stream what came over HTTP/2', async () => {
    const upgrade = `> GET /x HTTP/1.1\n> Upgrade: h2c\n> HTTP2-Settings: AA\n>\n< HTTP/1.1 101 Switching Protocols\n<\n< HTTP/2 404 \n`;
    const scripts = {
      head: scriptOf(session('HTTP/2 301 \nlocation: /y\n')),
      upgrade: scriptOf(upgrade),
    };
    for (const script of Object.values(scripts)) expect(script).to.include('stream 1 {');
    await expectToPass(scripts);
  });

  const HITS = [
    ['X-Varnish: 5', 'X-Varnish: 7 6'],
    ['X-Cache: MISS', 'X-Cache: HIT'],
    ['X-Cache: HIT, MISS', 'X-Cache: MISS, HIT'],
    ['X-Cache-Hits: 0', 'X-Cache-Hits: 12'],
    ['X-Varnish-Cache: hit-for-miss', 'X-Varnish-Cache: hit cached'],
    ['Cache-Status: edge; fwd=uri-miss', 'Cache-Status: edge; hit; ttl=30'],
    ['Age: 0', 'Age: 9'],
  ];

  it('expects a hit wherever a header shows one, and so fails on a miss', async () => {
    const [scripts, wanted] = [{}, {}];
    for (const [index, [miss, hit]] of HITS.entries()) {
      for (const [name, outputs] of Object.entries({
        both: [head(miss), head(hit)],
        only: [head(hit)],
      })) {
        const script = (scripts[`${name}${index}`] = scriptOf(session(...outputs)));
        scripts[`${name}${index}-passed`] = script.replace(
          '-vcl+backend {',
          '$& sub vcl_recv { return (pass); }',
        );
        Object.assign(wanted, {
          [`${name}${index}`]: 'passed',
          [`${name}${index}-passed`]: 'failed',
        });
      }
    }
    const { statuses, stdout } = await simulate(scripts);
    expect(statuses, stdout).to.deep.equal(wanted);
  });

  it('expects a second miss, and lets the object expire if the dates say so', async () => {
    const at = (time) =>
      head('X-Cache: MISS', 'Cache-Control: max-age=60', `Date: Wed, 01 May 2024 ${time} GMT`);
    const { statuses } = await simulate({
      soon: scriptOf(session(at('10:00:00'), at('10:00:05'))),
      late: scriptOf(session(at('10:00:00'), at('10:05:00'))),
    });
    expect(statuses).to.deep.equal({ soon: 'failed', late: 'passed' });
  });

  it('takes a repeated X-Varnish for the work of a cache in front', async () => {
    await expectToPass({ script: scriptOf(session(head('X-Varnish: 5'), head('X-Varnish: 5'))) });
  });

  it("expects the mark of a hit that the reporter's VCL sets", async () => {
    const vcl =
      'vcl 4.1; backend b { .host = "b"; } sub vcl_deliver { unset resp.http.X-Varnish; if (obj.hits > 0) { set resp.http.X-Cache = "HIT"; } }';
    const script = scriptOf(session(head('X-Cache: HIT')), { vcl });
    expect(script).to.include('expect resp.http.X-Cache == HIT');
    await expectToPass({ script });
  });

  const SIZED = head('Content-Length: 90');
  const FAILURES = {
    short: [`${SIZED}abccurl: (18) end of response with 87 bytes missing`, 'repeat,3,x'],
    shortForTheClient: [
      `${SIZED}curl: (18) end of response with 87 bytes missing`,
      'bodylen != 90',
    ],
    unseen: ['curl: (18) transfer closed with 7 bytes remaining to read', 'insufficient bytes'],
    chunked: [
      `${head('Transfer-Encoding: chunked')}* transfer closed with outstanding read data remaining`,
      'chunked read err',
    ],
    reset: [`${SIZED}curl: (56) Recv failure: Connection reset by peer`, 'insufficient bytes'],
    silent: [
      'curl: (28) Operation timed out after 5001 milliseconds with 0 bytes received',
      'gave up before',
    ],
    stalled: [
      `${SIZED}curl: (28) Operation timed out after 900 milliseconds with 3 out of 90 bytes received`,
      'rxresphdrs',
    ],
    stream: [
      'HTTP/2 200 \n\ncurl: (92) HTTP/2 stream 1 was not closed cleanly: INTERNAL_ERROR (err 2)',
      'rst.err == INTERNAL_ERROR',
    ],
    encoding: [
      `${head('Content-Encoding: gzip')}curl: (61) Error while processing content unencoding: incorrect header check`,
      'not encoded',
    ],
    status: ['curl: (22) The requested URL returned error: 403', 'resp.status == 403'],
  };

  it('expects the failure that curl reports', async () => {
    const scripts = {};
    for (const [name, [output, sign]] of Object.entries(FAILURES))
      expect((scripts[name] = scriptOf(session(output))), name).to.include(sign);
    await expectToPass(scripts);
  });

  it('expects an empty reply, which takes a pipe', async () => {
    const input = session('curl: (52) Empty reply from server');
    const vcl = 'vcl 4.1; backend b { .host = "b"; } sub vcl_recv { return (pipe); }';
    const { statuses } = await simulate({
      piped: scriptOf(input, { vcl }),
      plain: scriptOf(input),
    });
    expect(statuses).to.deep.equal({ piped: 'passed', plain: 'failed' });
  });

  it('names a failure that it cannot bring about, and expects no status in its place', () => {
    for (const error of [
      '(7) Failed to connect to a.example port 80',
      '(28) Connection timed out after 9 milliseconds',
      '(60) SSL certificate problem',
    ]) {
      const { script, notes } = imported(session(`curl: ${error}`));
      expect(notes.join()).to.include(
        `not reproduced: GET /x: curl's error ${parseInt(error.slice(1))}`,
      );
      expect(script).to.include('# Not reproduced').and.not.include('resp.status');
    }
  });

  it("does not have the backend send the cache's own error page", () => {
    const { script, notes } = imported(
      session('HTTP/1.1 503 Backend fetch failed\nServer: Varnish\n'),
    );
    expect(script).to.include('resp.status == 503').and.not.include('txresp');
    expect(notes.join()).to.include('not reproduced: GET /x: why the fetch failed');
  });
});
