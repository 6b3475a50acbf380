import { once } from 'node:events';
import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { createConnection, createServer } from 'node:net';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { startDaemon } from 'vtc';
import { eachWithProject, until, type Project } from '../support/scripts.js';
import { expectToPass } from './support.js';

const head = (start, ...headers) =>
  [`${start} HTTP/1.1`, 'Host: h', ...headers, '\r\n'].join('\r\n');
const BROKEN = {
  '/length': `Content-Length: 900\r\n\r\n${'x'.repeat(300)}`,
  '/chunks': 'Transfer-Encoding: chunked\r\n\r\n2\r\nab\r\n',
};

describe('vtc record, where things go wrong', () => {
  let project: Project, origin, originAddress, daemon, breakOff;
  eachWithProject((each) => (project = each));
  const vclFor = (address) => `vcl 4.1; backend origin { .host = "${address}"; }`;

  beforeEach(async () => {
    breakOff = undefined;
    origin = createServer((socket) =>
      socket
        .on('error', () => {})
        .once('data', (bytes) => {
          const [method, path] = String(bytes).split(' ');
          if (method === 'PUT') return;
          if (!BROKEN[path])
            return socket.end(
              'HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 2\r\n\r\nok',
            );
          socket.write(`HTTP/1.1 200 OK\r\n${BROKEN[path]}`);
          breakOff = () => socket.end();
        }),
    );
    await once(origin.listen(0, '127.0.0.1'), 'listening');
    originAddress = `127.0.0.1:${origin.address().port}`;
    daemon = await startDaemon({ vcl: vclFor(originAddress) });
  });
  afterEach(async () => {
    breakOff?.();
    await daemon.stop();
    origin.close();
  });

  async function record(...flags) {
    const recorder = project.start(['record', '--cache', daemon.url, ...flags]);
    await until(() => recorder.stderr.includes('Ctrl-C'));
    const [front, behind] = recorder.stderr.match(/127\.0\.0\.1:\d+/g).reverse();
    if (behind) {
      await daemon.command('vcl.inline', 'recorded', vclFor(behind));
      await daemon.command('vcl.use', 'recorded');
    }
    const connect = () => createConnection(Number(front.split(':')[1]), '127.0.0.1');
    const send = async (text) => {
      let answer = '';
      const socket = connect().on('error', () => {});
      socket.end(text).on('data', (bytes) => ((answer += bytes), breakOff?.()));
      await new Promise((closed) => socket.on('close', closed));
      return answer;
    };
    return { recorder, send, connect };
  }

  /** What a client sends, the status that it gets, and what the script holds. */
  const CASES = {
    'HTTP/1.0 without Host': ['GET /old HTTP/1.0\r\n\r\n', 200, '-proto HTTP/1.0'],
    'HTTP/1.1 without Host': ['GET /new HTTP/1.1\r\n\r\n', 400, '-nohost'],
    'an unknown expectation': [head('GET /', 'Expect: more'), 417, 'resp.status == 417'],
    'a header that the cache finds too long': [
      head('GET /', `X: ${'-'.repeat(9000)}`),
      400,
      '== 400',
    ],
    "a space in a header's name": [head('GET /', 'A B: hunter'), 400, 'illegal character'],
    'a header without a colon': [head('GET /', 'hunter'), 400, 'without a colon'],
    'a length that is no number': [head('POST /', 'Content-Length: x'), 400, 'Length: x'],
    'a response short of its length': [head('GET /length'), 200, 'hung up|hangs up'],
    'a response without its last chunk': [head('GET /chunks'), 200, 'hung up|hangs up'],
    'an upload short of its length': [
      `${head('PUT /', 'Content-Length: 50')}abc`,
      400,
      'Length: 50[^]*shutdown',
    ],
    'an upload without its last chunk': [
      `${head('PUT /', 'Transfer-Encoding: chunked')}1\r\na\r\n`,
      400,
      'chunked[^]*shutdown',
    ],
  };

  for (const [name, [sent, status, written]] of Object.entries(CASES)) {
    for (const sides of ['in front', 'on both sides']) {
      it(`writes down ${name}, ${sides}`, async () => {
        const behind = sides === 'in front' ? [] : ['--origin', originAddress];
        const { recorder, send } = await record('--count', '2', ...behind);
        expect(await send(sent)).to.include(`HTTP/1.1 ${status}`);
        await send(head('GET /next'));
        const { stdout, stderr, code } = await recorder.done;
        expect(code, stderr).to.equal(0);
        expect(stdout)
          .to.match(new RegExp(written as string))
          .and.include('-url /next');
        expect(stdout + stderr).to.not.match(/not reproduced|request \d: skipped|curl|hunter/i);
        await expectToPass({ stdout });
      });
    }
  }

  it('says why it leaves a request out', async () => {
    const { recorder, send, connect } = await record('--count', '3');
    await send('hello\r\n\r\n');
    await connect()
      .on('error', () => {})
      .setEncoding('latin1')
      .on('connect', function () {
        this.write(`${head('PUT /', 'Transfer-Encoding: chunked')}zz\r\n`);
      })
      .toArray();
    const leaving = connect();
    leaving.write(head('GET /length'));
    await once(leaving, 'data');
    leaving.resetAndDestroy();
    const { stderr } = await recorder.done;
    expect(stderr)
      .to.include('request 1: skipped: it has no request line of HTTP/1')
      .and.include('request 2: skipped: the chunks of its body are malformed')
      .and.include('request 3: skipped: the client left before it had the whole response');
  });

  for (const flags of [[], ['-o', 'a.vtc']]) {
    it(`keeps the script if a signal ends the comparison, with [${flags}]`, async () => {
      const { recorder, send } = await record('--count', '1', ...flags);
      await send(head('GET /a'));
      await until(() => readdirSync(project.temporary).length > 0);
      recorder.child.kill('SIGINT');
      const { stdout, stderr, code } = await recorder.done;
      expect([code, readdirSync(project.temporary)]).to.deep.equal([130, []]);
      expect(stderr).to.include('not compared with the input: it was interrupted');
      await expectToPass({ script: flags.length > 0 ? project.read('a.vtc') : stdout });
    });
  }

  it('keeps the script after a second Ctrl-C', async () => {
    // Never gives up its pid file, so that the recorder waits for it.
    const reader = `eval pid=\\\${$#}; : > "$pid"; cp "$LOG" "$(dirname "$pid")/log"`;
    project.write({ reader: `#!/bin/sh\n${reader}\n` });
    chmodSync(`${project.folder}/reader`, 0o755);
    const env = { LOG: resolve('fixtures/import/logs/purge-by-acl.log') };
    const recorder = project.start(['record', '--log', '--varnishlog', './reader'], { env });
    await until(() => recorder.stderr.includes('Ctrl-C'));
    recorder.child.kill('SIGINT');
    // An earlier one counts as an echo of the first.
    await sleep(1000);
    recorder.child.kill('SIGINT');
    const { stdout, code } = await recorder.done;
    expect(code).to.equal(130);
    expect(stdout).to.include('txreq -req PURGE');
  });

  it('keeps the script if the comparison fails', async () => {
    const { recorder, send } = await record('--count', '1');
    rmSync(project.temporary, { recursive: true });
    await send(head('GET /a'));
    const { stdout, stderr, code } = await recorder.done;
    expect(code, stderr).to.equal(0);
    expect(stderr).to.include('not compared with the input: ');
    await expectToPass({ stdout });
  });

  it('passes nothing on that is pipelined behind a response that is cut short', async () => {
    const { recorder, send } = await record('--count', '3');
    await send(head('GET /length') + head('GET /b') + head('GET /c'));
    const { stderr } = await recorder.done;
    expect(stderr).to.include('request 3: skipped: its connection had ended before its turn');
  });

  it('says what the script does not reproduce', async () => {
    project.write({
      'other.vcl': 'vcl 4.1; backend b none; sub vcl_recv { return (synth(403)); }',
    });
    const { recorder, send } = await record('--count', '1', '--vcl', 'other.vcl', '-o', 'a.vtc');
    await send(head('GET /a'));
    const { stderr, code } = await recorder.done;
    expect([code, stderr.match(/^Wrote/gm).length]).to.deep.equal([0, 1]);
    expect(stderr).to.include('not reproduced: GET /a: the input shows 200');
    expect(project.read('a.vtc')).to.include('# Not reproduced: GET /a');
  });
});
