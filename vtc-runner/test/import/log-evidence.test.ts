import { existsSync } from 'node:fs';
import { expect } from 'chai';
import { eachWithProject } from '../support/scripts.js';
import { expectToPass, imported, simulate, transaction } from './support.js';

const VARNISHD = '/usr/sbin/varnishd';
const stamp = (label, at) => `Timestamp ${label}: ${1700000000 + at} 0.0 0.0`;
const headers = (tag, list) => list.map((each) => `| ${tag} ${each}`).join(' ');

function client(id, options: any = {}) {
  const { at = 0, method = 'GET', url = '/a', protocol = 'HTTP/1.1', status = 200 } = options;
  const { sent = ['Host: a.example'], got = [], end = 'ReqAcct 50 0 50 99 5 104' } = options;
  const { path = `VCL_call MISS | VCL_return fetch | Link bereq ${id + 1} fetch` } = options;
  return transaction(
    'Request',
    id,
    `Begin req 1 rxreq | ${stamp('Start', at)} | ReqStart 127.0.0.1 4000 a0 | ReqMethod ${method}
    ReqURL ${url} | ReqProtocol ${protocol} ${headers('ReqHeader', sent)} | VCL_call RECV
    VCL_return hash | ${path} | RespStatus ${status} ${headers('RespHeader', got)}
    VCL_call DELIVER | VCL_return deliver | ${end} | End`,
  );
}

const fetch = (id, end, { at = 0, reason = 'fetch', sent = ['Host: a.example'] } = {}) =>
  transaction(
    'BeReq',
    id,
    `Begin bereq ${id - 1} ${reason} | ${stamp('Start', at)} | BereqMethod GET
    BereqURL /a ${headers('BereqHeader', sent)} | VCL_call BACKEND_FETCH | VCL_return fetch | ${end} | End`,
  );
const answer = (got = [], ttl = 120) =>
  `${stamp('Beresp', 0)} | BerespStatus 200 ${headers('BerespHeader', got)}
  TTL RFC ${ttl} 10 0 1700000000 | VCL_call BACKEND_RESPONSE | VCL_return deliver`;
const failure = (errors) =>
  `${errors} | ${stamp('Error', 9)} | BerespStatus 503 | VCL_call BACKEND_ERROR | VCL_return deliver`;
const hit = (id, ttlLeft, link = '') =>
  `Hit ${id} ${ttlLeft} 10.0 0.0 | VCL_call HIT | VCL_return deliver${link && ` | Link bereq ${link} bgfetch`}`;

describe('importing a body that a client got only a part of', () => {
  const got = ['Content-Length: 900'];
  const sending = (bytes) => `ReqAcct 50 0 50 99 ${bytes} ${99 + bytes}`;
  const zipped = (record) => ({
    got: [...got, 'Content-Encoding: gzip'],
    end: `RespUnset Content-Encoding: gzip | RespUnset Content-Length: 900 | Gzip ${record} | ${sending(700)}`,
  });
  const range = (bytes) => ({
    got,
    sent: ['Host: a.example', 'Range: bytes=100-299'],
    end: `RespHeader Content-Range: bytes 100-299/900 | RespStatus 206 | RespUnset Content-Length: 900
      RespHeader Content-Length: 200 | ${sending(bytes)}`,
  });

  it('breaks it off where the log lacks the end of the fetch', async () => {
    const LOGS = {
      none: client(2, { got, end: sending(0) }),
      some: client(2, { got, end: sending(300) }),
      http2: client(2, { got, end: sending(0), protocol: 'HTTP/2.0' }),
      range: client(2, range(50)),
      gunzip: client(2, zipped('U D - 400 700 80 0 0')),
      cutFetch:
        client(2, { got, end: sending(300) }) + fetch(3, answer(got)).replace(/.*End.*/, ''),
    };
    const scripts = Object.entries(LOGS).map(([name, log]) => {
      const { script, notes } = imported(log);
      expect(script, name).to.include('The backend hung up within its body');
      expect(notes.join(), name).to.include('the client may have left');
      return [name, script];
    });
    await expectToPass(Object.fromEntries(scripts));
    const whole = imported(LOGS.some).script.replace('repeat,300', 'repeat,900');
    expect((await simulate({ whole })).statuses.whole).to.not.equal('passed');
  });

  it('names the gap where the object was whole', async () => {
    const short = client(2, { got, end: sending(300) });
    const scripts = [
      short + fetch(3, answer(got)),
      short + client(4, { at: 1, got, path: hit(3, 119), end: sending(900) }),
      client(2, { got, path: hit(9, 50), end: sending(300) }),
      client(2, { got, end: `Debug "Write error, retval = -1" | ${sending(300)}` }),
    ].map((log) => {
      const { script, notes } = imported(log);
      expect(script).to.not.include('hung up');
      expect(notes.join()).to.include('not reproduced: GET /a: the body ended after 300 of 900');
      return script;
    });
    await expectToPass({ ...scripts });
  });

  it('sees none in a response that is whole or has no body', () => {
    for (const options of [
      { got, end: sending(900) },
      { got, end: sending(0), method: 'HEAD' },
      { got, end: `RespStatus 304 | ${sending(0)}` },
      { got, end: 'Filters' },
      range(200),
      zipped('U D - 900 700 80 80 7130'),
    ])
      expect(imported(client(2, options)).notes, options.end).to.deep.equal([]);
  });
});

describe('importing a log with marked lines', () => {
  const log =
    client(2, { status: 503 }) +
    fetch(3, failure('BogoHeader Header too long: X-Big: a | FetchError http format error'));
  const MARKS = {
    bold: (line) => `**${line}**`,
    'bold after the dash': (line) => line.replace(/^(- +)(.*)/, '$1**$2**'),
    'a bold tag': (line) => line.replace(/^(- +)(\w+)/, '$1**$2**'),
    'bold and a remark': (line) => `**${line}** <-- here`,
    italics: (line) => `_${line}_`,
    backticks: (line) => `\`${line}\``,
    HTML: (line) => `<b>${line}</b>`,
    'an exclamation mark': (line) => `! ${line}`,
    "a diff's plus": (line) => `+${line}`,
    'a finger': (line) => `\xf0\x9f\x91\x89 ${line}`,
    'a mark after the dash': (line) => line.replace(/^- /, '- !!'),
    'a tab': (line) => `\t${line}`,
  };
  for (const [name, mark] of Object.entries(MARKS)) {
    it(`gives the same script with ${name} on any line, or on all`, () => {
      const lines = log.split('\n').map((line) => line.trimEnd());
      const marked = lines.map((line) => line && mark(line));
      for (const each of [marked, ...marked.map((line, index) => lines.with(index, line))]) {
        const { script, notes } = imported(each.join('\n'));
        expect(script, each.join('\n')).to.equal(imported(log).script);
        expect(notes.join(), each.join('\n')).to.not.include('skipped');
      }
    });
  }

  it('takes no sentence about a tag for a record', () => {
    const { notes } = imported(`**FetchError** is what I see.\n- **Error** 503 too\n\n${log}`);
    expect(notes).to.include('lines 1-2: skipped: not a log record');
  });
});

describe("importing a header with a comment's mark", () => {
  const got = ['Content-Disposition: inline; filename="a # 1 <-- b"', 'X-A: b ?? c', 'X-B: c // d'];
  const keep = { keepSecrets: true };

  it('keeps it without a word where the log shows it twice', () => {
    const { script, notes } = imported(client(2, { got }) + fetch(3, answer(got)), keep);
    expect(script).to.include('a # 1 <-- b').and.include('b ?? c').and.include('c // d');
    expect(notes).to.deep.equal([]);
  });

  it('keeps it and names its line where the log shows it once', () => {
    const { script, notes } = imported(client(2, { got }), keep);
    expect(script).to.include('a # 1 <-- b').and.include('b ?? c').and.include('c // d');
    expect(notes.join()).to.match(/^lines \d+-\d+: kept what may be a remark/);
  });

  it('drops it where the log also shows the header without', () => {
    const log = client(2, { got: ['X-A: b'] }) + fetch(3, answer(['X-A: b // why?']));
    expect(imported(log, keep).script).to.not.include('why');
  });
});

describe('importing one side of an object that grows old', () => {
  const got = (age, ids) => ['Cache-Control: max-age=60', `Age: ${age}`, `X-Varnish: ${ids}`];
  const stale = (id, at, link) =>
    client(id, { at, got: got(62, `${id} 3`), path: hit(3, -2, link) });

  it("waits for it, by the client's side", async () => {
    const miss = client(2, { got: got(0, 2) });
    const LOGS = {
      stale: miss + stale(4, 62, '5'),
      oldOnArrival: client(2, { got: got(55, 2) }) + stale(4, 7, '5'),
      fromBefore: client(2, { got: got(55, '2 3'), path: hit(3, 5) }) + stale(4, 7, '5'),
      refreshFailed: miss + stale(4, 62, '5') + stale(6, 62.2, '7'),
      refreshRunning: miss + stale(4, 62, '5') + stale(6, 62.2, ''),
      expired: miss + client(4, { at: 500, got: got(0, 4) }),
    };
    await expectToPass(
      Object.fromEntries(Object.entries(LOGS).map(([name, log]) => [name, imported(log).script])),
    );
  });

  it("expects the stale response when its refresh fails, by the backend's side", async () => {
    const first = fetch(3, answer(['Cache-Control: max-age=2'], 2));
    const refresh = (end) => fetch(5, end, { at: 3, reason: 'bgfetch' });
    const hungUp = refresh(failure('FetchError HTC eof (-1)'));
    const refused = refresh('BerespStatus 500 | VCL_call BACKEND_RESPONSE | VCL_return deliver');
    const scripts = [first + hungUp, hungUp, first + refused].map((log) => imported(log).script);
    for (const script of scripts) {
      expect(script).to.include('# A stale hit.').and.include('expect resp.status == 200');
      expect(script).to.not.match(/resp.status == 5/);
    }
    const timeless = imported(hungUp.replace(/.*Timestamp.*\n/g, '')).script;
    expect(timeless).to.include('HTC eof').and.not.include('resp.status');
    await expectToPass({ ...scripts, timeless });
  });
});

describe('vtc import of a log', () => {
  let project;
  eachWithProject((each) => (project = each));

  async function run(log, vcl?) {
    project.write({
      'in.txt': log,
      'a.vcl': `vcl 4.1;\nbackend b { .host = "b.example"; }\n${vcl}`,
    });
    const { stdout, stderr } = await project.run(`import in.txt${vcl ? ' --vcl a.vcl' : ''}`);
    return { script: stdout, notes: stderr };
  }

  async function expectToPassOnVarnish(script) {
    if (!existsSync(VARNISHD)) return;
    project.write({ 'a.vtc': script });
    const words = ['run', '--varnishd', VARNISHD, 'a.vtc'];
    const { code, stdout } = await project.run(words, { env: { TMPDIR: '/tmp' } });
    expect(code, stdout).to.equal(0);
  }

  it('sends no Host that HTTP/1.0 lacked, and expects none that the cache filled in', async () => {
    const { script, notes } = await run(
      client(2, { protocol: 'HTTP/1.0', sent: [] }) +
        fetch(3, `BereqHeader Host: 10.0.0.7 | ${answer()}`, { sent: [] }),
    );
    expect(notes).to.equal('');
    expect(script).to.include('-nohost').and.not.include('req.http.Host');
    await expectToPassOnVarnish(script);
  });

  it('pipes an unknown method that an older built-in VCL piped', async () => {
    const log = transaction(
      'Request',
      2,
      `Begin req 1 rxreq | ReqMethod MKCOL | ReqURL /a | ReqHeader Host: a.example | VCL_call RECV
      VCL_return pipe | Link bereq 3 pipe | VCL_call PIPE | VCL_return pipe | End`,
    );
    for (const vcl of [undefined, 'sub vcl_recv { unset req.http.Cookie; }'])
      expect((await run(log, vcl)).notes).to.equal('');
  });

  it('names Early Hints as the cause of a failed fetch', async () => {
    const { script, notes } = await run(
      client(2, { status: 503 }) +
        fetch(3, failure('BerespStatus 103 | Error Body cannot be fetched')),
    );
    expect(script).to.include('103 Early Hints').and.not.include('framed');
    expect(notes).to.include('vtcd takes an interim response').and.not.include('need the VCL');
    await expectToPassOnVarnish(script);
  });

  it('expects the end of a loop of restarts', async () => {
    const round = (id, end) =>
      transaction(
        'Request',
        id,
        `Begin req ${id - 1} ${id === 2 ? 'rxreq' : 'restart'} | ReqMethod GET | ReqURL /a
        ReqHeader Host: a.example | VCL_call RECV | VCL_return restart | ${end} | End`,
      );
    const log =
      [2, 3, 4, 5].map((id) => round(id, `Link req ${id + 1} restart`)).join('') +
      round(
        6,
        'VCL_Error Too many restarts | RespStatus 503 | VCL_call SYNTH | VCL_return deliver',
      );
    const { script, notes } = await run(log, 'sub vcl_recv { return (restart); }');
    expect(notes).to.equal('');
    expect(script).to.include('expect resp.status == 503');
  });

  it('names records that were cut at vsl_reclen', async () => {
    const twice = (url) =>
      [2, 4].map((id) => client(id, { url, got: [`X-Varnish: ${id}`] })).join('');
    const { notes } = await run(twice('/a?'.padEnd(254, 'q')));
    expect(notes).to.match(/ReqURL .* vsl_reclen/);
    expect(notes).to.match(/fails in simulation.*vsl_reclen/);
    expect((await run(twice('/a?'.padEnd(300, 'q')))).notes).to.not.include('vsl_reclen');
  });

  it('hangs up on a reused connection, so that the cache asks again', async () => {
    const resent =
      client(4, { at: 1 }) +
      fetch(5, `BackendOpen 22 b | FetchError HTC eof (-1) | BackendOpen 23 b | ${answer()}`, {
        at: 1,
      });
    const before = (client(2) + fetch(3, `BackendOpen 22 b | ${answer()}`)).replaceAll('/a', '/b');
    for (const log of [resent, before + resent]) {
      const { script, notes } = await run(log);
      expect(notes).to.equal('');
      expect(script.includes('made-up-to')).to.equal(log === resent);
      await expectToPassOnVarnish(script);
    }
  });
});
