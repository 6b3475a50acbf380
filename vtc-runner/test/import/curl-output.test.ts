import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { readCurl } from '../../src/reproduce/import/curl/index.js';
import { Notes } from '../../src/reproduce/import/notes.js';
import { splitLines } from '../../src/reproduce/import/pasted.js';
import { entry, expectToPass, har, imported, simulate } from './support.js';

const HIT = 'X-Varnish ~ " "';
const read = (text) => readCurl(splitLines(text, new Notes()), new Notes());
const statusesIn = (text) => imported(text).script.match(/(?<=resp.status == )\d+/g) ?? [];
const verbose = (...lines) =>
  ['> GET /x HTTP/1.1', '> Host: a.example', '>', '< HTTP/1.1 200 OK', ...lines].join('\n');

describe("a reporter's words in curl's output", () => {
  for (const line of [
    'X-Varnish: 9 8  <== cached',
    'X-Varnish: 9 8 (hit)',
    '**X-Varnish: 9 8**',
    'X-Cache: HIT # wanted a MISS',
    'X-Cache: HIT (should be MISS)',
    'Age: 40 why?',
  ])
    it(`are dropped from ${line}`, () => {
      for (const text of [
        `$ curl -I a.example\n\n\nHTTP/1.1 200 OK\n${line}`,
        verbose(`< ${line}`),
      ]) {
        const { script, notes } = imported(text);
        expect(script)
          .to.include(HIT)
          .and.not.match(/cached|MISS|why/);
        expect(notes.join()).to.include('line 5: dropped a remark');
      }
    });

  it('are dropped from a request line and a status line', () => {
    const { script } = imported('> GET /y HTTP/1.1 <-- mine\n>\n< HTTP/1.1 410 Gone <-- mine');
    expect(script).to.include('-url /y').and.include('== 410').and.not.include('mine');
  });

  const LONG = `< Link: <https://a.example/${'style/'.repeat(9)}>; rel=preload`;
  it('are never joined to a header, or taken for one', () => {
    for (const text of [
      verbose('< Vary: Accept', 'ask carol', '< Age: 0', '<'),
      verbose(LONG, 'ask carol'),
      verbose(LONG, 'You may ask carol about this.', '< Age: 0', '<'),
      verbose(LONG, 'ask carol', '< Age: 0', '<'),
      verbose(LONG, 'carol?', '< Age: 0', '<'),
      verbose(LONG, '^^^ carol', '< Age: 0', '<'),
      '$ curl -I a.example\nHTTP/1.1 200 OK\nAge: 0\nUpdate: you may ask carol',
      '$ curl -sI a.example | grep Age\nContact: carol',
    ]) {
      const { script, notes } = imported(text);
      expect(script, text).to.not.include('carol');
      expect(notes.join()).to.include('skipped');
    }
  });

  it('differ from the rest of a wrapped header, which is joined and named', () => {
    const text = verbose(LONG.slice(0, 72), LONG.slice(72), '< Age: 0', '<');
    expect(imported(text).script).to.include(LONG.slice(2));
    expect(imported(text).notes.join()).to.include('line 6: joined');
    const policy = `< X-Policy: ${'first-part '.repeat(5)}one`;
    const mailed = verbose(policy, 'second-part two', `< X-Wide: ${'x'.repeat(62)}`, '<');
    expect(imported(mailed).script).to.include('one second-part two');
  });
});

describe('what the real curl prints', () => {
  const LONG = `a, ${'long value, '.repeat(12)}z`;
  let server, served;
  before(async () => {
    server = createServer((request, response) => {
      const [, status, location] = /^\/(\d+)(?:\?to=(.*))?/.exec(request.url);
      const { method, url, headers } = request;
      served.push([
        method,
        url,
        headers.host,
        headers.authorization,
        headers['content-type'],
        +status,
      ]);
      response.writeHead(+status, {
        'X-Long': LONG,
        'Content-Length': 2,
        ...(location && { location }),
      });
      response.end('hi');
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
  });
  after(() => server.close());

  async function transcriptOf(line) {
    served = [];
    const here = `curl() { command curl -q --connect-to ::127.0.0.1:${server.address().port} "$@" 2>&1; }`;
    const { stdout } = await promisify(execFile)('bash', ['-c', `${here}\n${line}`], {
      env: { PATH: process.env.PATH },
    });
    return `$ ${line.replaceAll('\n', '\n> ')}\n${stdout}`;
  }

  for (const line of [
    String.raw`curl -so /dev/null -w '%{http_code}\n' a.test/502`,
    String.raw`curl -s -w '\ntook %{time_total}s, code=%{response_code}\n' a.test/404 a.test/410`,
    `for i in 1 2 3; do curl -so /dev/null -w '%{http_code}' a.test/403; done`,
    String.raw`curl -si -w '\n%{http_code}\n' a.test/404 a.test/500`,
    'curl -s --trace-ascii - a.test/500',
    'curl -s --trace - --trace-time a.test/404 a.test/410',
    'curl -siL a.test/301?to=/302?to=404',
    'curl -sIL -u a:b a.test/302?to=/307?to=//b.test/200 a.test/404',
    `curl -siL -H 'Host: c.test' a.test/302?to=/302?to=http://b.test:81/200`,
    'curl -siL -d a a.test/307?to=/302?to=/200',
    'curl -siL -d a --post301 a.test/301?to=/303?to=/200',
    'curl -siL -X PUT -d a a.test/303?to=/200',
    'curl -sviL a.test/302?to=/404 a.test/410',
    'curl -si --retry 1 a.test/503 a.test/200',
    'for i in 1 2; do curl -si a.test/404; curl -sI a.test/410; done',
    'for i in 1 2; do\n  curl -sI a.test/404\n  sleep 0\n  curl -sI a.test/410\ndone',
    'curl -so /dev/null a.test/200; curl -sI a.test/404',
  ])
    it(`gives each request and its status: ${line.split('\n')[0]}`, async () => {
      const exchanges = read(await transcriptOf(line));
      const got = exchanges.map(({ request: { method, url, headers }, response }) => {
        const { Host, Authorization, 'Content-Type': type } = Object.fromEntries(headers);
        return [method, url, Host, Authorization, type, response?.status ?? 200];
      });
      expect(got).to.deep.equal(served);
      for (const { response } of exchanges)
        if (response?.headers.length) expect(response.headers[0]).to.deep.equal(['X-Long', LONG]);
    });
});

describe('output without a status line', () => {
  const PAGE = (status) => `<h1>Error ${status}</h1>\n<p>x</p>\n<h3>Guru Meditation:</h3>\n`;

  it("has the status of the cache's error page", async () => {
    const failed = imported(`$ curl a.example\n${PAGE('503 Backend fetch failed')}`).script;
    expect(failed).to.include('resp.status == 503').and.not.include('txresp');
    const overHttp2 = `$ curl -i a.example\nHTTP/2 503\n\n${PAGE('503 Backend fetch failed')}`;
    expect(imported(overHttp2).script).to.not.include('txresp');
    expect(statusesIn(`$ curl a.example\n${PAGE('405 No')}`)).to.deep.equal(['405']);
    await expectToPass({ failed });
  });

  it('has the status that --write-out puts before the next prompt', () => {
    const command = `me@box:~$ curl -so /dev/null -w '%{http_code}' a.example/`;
    expect(statusesIn(`${command}1\n404${command}2\n410%`)).to.deep.equal(['404', '410']);
  });

  it('shows hits and misses, and no status', async () => {
    const { script } = imported(
      '$ while true; do curl -sI a.example | grep -i cache; done\nX-Cache: MISS\nX-Cache: HIT',
    );
    expect(script).to.include(HIT).and.include('X-Varnish !~').and.not.include('resp.status');
    const passing = script.replace('-vcl+backend {', '$& sub vcl_recv { return (pass); }');
    const { statuses } = await simulate({ script, passing });
    expect(statuses).to.deep.equal({ script: 'passed', passing: 'failed' });
  });

  it('expects no status where it cannot be read, and says so', async () => {
    for (const output of ['{"error": "denied"}', '<title>502 Bad Gateway</title>', '000', '404']) {
      const format = output === '404' ? 'size_download' : 'http_code';
      const { script, notes } = imported(`$ curl -w '%{${format}}' a.example/x\n${output}`);
      expect(script).to.not.include('resp.status');
      expect(notes.join()).to.include('not reproduced: GET /x: its status');
      await expectToPass({ script });
    }
  });
});

describe('a further response', () => {
  it('is named where prose parts it from the command', () => {
    const text = '$ curl -I a.example/x\nHTTP/1.1 404 No\n\nI expected this\n\nHTTP/1.1 200 OK';
    expect(statusesIn(text)).to.deep.equal(['404']);
    expect(imported(text).notes.join()).to.include('not reproduced: HEAD /x: a further response');
  });

  it('is not a head that follows its own error', () => {
    for (const error of ['(18) transfer closed', '(56) Recv failure']) {
      const exchanges = read(`$ curl -i a.example\ncurl: ${error}\nHTTP/1.1 203 Partly`);
      expect(exchanges.map(({ response }) => response?.status)).to.deep.equal([203]);
    }
  });

  it('may be missing in a round that fails', () => {
    const loop = '$ for i in 1 2; do curl -I a.example; done\nHTTP/1.1 404 No\n\n';
    const [first, second] = read(`${loop}curl: (52) Empty reply from server`);
    expect([first.report, second.report.code]).to.deep.equal([undefined, 52]);
  });

  it("is named where the shell's variables may change its request", () => {
    const text =
      '$ for u in a b; do curl -I a.example/$u; done\nHTTP/1.1 404 No\n\nHTTP/1.1 404 No';
    expect(imported(text).notes.join()).to.include("the shell's variables in each round");
  });

  it("is the only one after a proxy's", () => {
    const text = '$ curl -I a.example\nHTTP/1.1 200 Connection established\n\nHTTP/1.1 404 No';
    expect(statusesIn(text)).to.deep.equal(['404']);
  });
});

describe('a request that a cache refuses', () => {
  const REFUSAL = 'HTTP/1.1 400 Bad Request\n';
  it('is sent with its defect, and reaches no backend', async () => {
    const inputs = [
      `$ curl -i -H 'Api Key: carol' a.example\n${REFUSAL}`,
      `$ curl -H 'X-A : carol' a.example`,
      `$ curl -i -H $'X-A: carol\\x01' a.example\n${REFUSAL}`,
      `$ curl -i -H Host: a.example\n${REFUSAL}`,
      `> GET / HTTP/1.1\n> Host: a\n> X(A): carol\n>\n< ${REFUSAL}`,
    ];
    const scripts = inputs.map((input) => imported(input).script);
    for (const script of scripts)
      expect(script)
        .to.include('resp.status == 400')
        .and.not.match(/txresp|carol/);
    await expectToPass({ ...scripts });
  });

  it('is named where it was answered, or its defect is not known', () => {
    for (const input of [`-H 'A b: c' a.example\nHTTP/1.1 200 OK`, `a.example\n${REFUSAL}`])
      expect(imported(`$ curl -i ${input}`).notes.join()).to.include('not reproduced');
  });
});

describe("curl's own PROTOCOL_ERROR", () => {
  const ERROR = 'curl: (92) HTTP/2 stream 1 was not closed cleanly: PROTOCOL_ERROR (err 1)';
  it('is a body that breaks off', async () => {
    const { script } = imported(`$ curl -i a.example\nHTTP/2 200\ncontent-length: 70\n\n${ERROR}`);
    expect(script).to.include('insufficient bytes').and.include('stream 1').and.not.include('rst');
    await expectToPass({ script });
  });

  it('is named where no head shows its cause', () => {
    const { script, notes } = imported(`$ curl a.example\n${ERROR}`);
    expect(script).to.not.match(/rst\.err|resp\.status/);
    expect(notes.join()).to.include('not reproduced');
  });
});

describe('a failure in a HAR file', () => {
  const failed = (error, rest) => {
    const each = entry(rest);
    return har({ ...each, response: { ...each.response, _error: `net::ERR_${error}` } });
  };
  const SIZED = { got: { 'Content-Length': '80' }, content: { size: 7 } };

  it('is expected as that of curl is', async () => {
    const scripts = {};
    for (const [error, rest, sign] of [
      ['CONTENT_LENGTH_MISMATCH', SIZED, 'repeat,7,x'],
      ['INCOMPLETE_CHUNKED_ENCODING', {}, 'chunked read err'],
      ['CONNECTION_RESET', SIZED, 'insufficient bytes'],
      ['HTTP2_PROTOCOL_ERROR', SIZED, 'insufficient bytes'],
      ['CONTENT_DECODING_FAILED', { got: { 'Content-Encoding': 'gzip' } }, 'not encoded'],
      ['TIMED_OUT', { status: 0 }, 'gave up before'],
    ] as const)
      expect((scripts[error] = imported(failed(error, rest)).script), error).to.include(sign);
    const vcl = 'vcl 4.1; backend b { .host = "b"; } sub vcl_recv { return (pipe); }';
    const empty = imported(failed('EMPTY_RESPONSE', { status: 0 }), { vcl }).script;
    expect(empty).to.include('expect_close').and.not.include('curl');
    await expectToPass({ ...scripts, empty });
  });

  it('is named where no backend can cause it', () => {
    for (const error of ['CONNECTION_REFUSED', 'CONNECTION_TIMED_OUT', 'OF_TOMORROW']) {
      const { script, notes } = imported(failed(error, { status: 0 }));
      expect(notes.join()).to.include(`not reproduced: GET /: the browser's error ERR_${error}`);
      expect(script).to.not.include('resp.status');
    }
  });

  it("is left out where it is the browser's own", () => {
    const { script, notes } = imported(failed('ABORTED', SIZED));
    expect(script).to.include('resp.status == 200').and.not.include('hangs up');
    expect(notes.join()).to.include('ERR_ABORTED, which is its own');
  });
});

describe('a huge transcript', () => {
  const many = (line) => Array.from({ length: 60_000 }, (_, index) => line(index)).join('\n');
  for (const [name, [text, note]] of Object.entries({
    headers: [verbose(many((n) => `< X-Cache-${n}: z`)), 'after the first 256'],
    prose: [
      verbose(
        '< A: b',
        many(() => 'and so on'),
      ),
      'skipped',
    ],
    wraps: [
      verbose(
        `< A: ${'b'.repeat(75)}`,
        many(() => 'b'.repeat(80)),
        '<',
      ),
      'skipped',
    ],
    variables: [
      `$ curl -w '%{http_code}${'%{a}'.repeat(15_000)}x' a.example\n${many(() => '200 y')}`,
      'skipped',
    ],
    rows: [
      `$ curl a.example\n=> Send header, 9 bytes (0x9)\n${many((n) => `${(64 * n).toString(16).padStart(4, '0')}: ${'b'.repeat(64)}`)}`,
      'longer than',
    ],
    responses: [`$ curl -I a.example\n${many(() => 'HTTP/1.1 200 OK\n')}`, 'too often'],
  }))
    it(`of ${name} is read in seconds`, () => {
      const start = process.cpuUsage();
      expect(imported(text).notes.join()).to.include(note);
      expect(process.cpuUsage(start).user).to.be.below(10e6);
    });
});
