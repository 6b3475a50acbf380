import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, truncateSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:http2';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { expect } from 'chai';
import { startDaemon } from 'vtc';
import { eachWithProject, until, VTC, type Project } from '../support/scripts.js';
import { expectToPass } from './support.js';

describe('vtc import', () => {
  let project: Project;
  eachWithProject((each) => (project = each));

  it("walks the manual's way from a pasted log to a minimal script", async () => {
    const page = readFileSync('docs/import-and-record.md', 'utf8');
    const walk = /^## From a pasted log[^]*?(?=^## )/m.exec(page)[0];
    const blocks = (kind) =>
      [...walk.matchAll(new RegExp(`^\`\`\`${kind}\n([^]*?)^\`\`\``, 'gm'))].map(
        ([, text]) => text,
      );
    cpSync('fixtures/import', project.folder, { recursive: true });
    const commands = `set -e\nvtc() { "${process.execPath}" "${VTC}" "$@"; }\n${blocks('sh').join('')}`;
    execFileSync('sh', ['-c', commands], { cwd: project.folder, stdio: 'pipe' });
    const minimal = project.read('minimal.vtc');
    expect(minimal)
      .to.include('Set-Cookie')
      .and.not.match(/sub vcl_|Cache-Control/);
    expect(minimal.split('\n').length).to.be.below(30);
    const { stdout } = await project.run('run --sim minimal.vtc');
    expect(stdout).to.include('Expected resp.http.X-Varnish ~ " "');
  });

  it('replaces no file unasked, and refuses an input over its limit', async () => {
    project.write({ 'a.txt': 'curl a.example', 'a.vtc': 'mine', 'big.log': '' });
    truncateSync(join(project.folder, 'big.log'), (64 << 20) + 1);
    const [inTheWay, big] = await Promise.all([
      project.run('import a.txt -o a.vtc'),
      project.run('import big.log'),
    ]);
    expect([inTheWay.code, project.read('a.vtc')]).to.deep.equal([2, 'mine']);
    expect([big.code, big.stderr]).to.deep.equal([
      2,
      'vtc: Cannot read big.log: It is larger than 64 MiB\n',
    ]);
  });
});

describe('vtc record', () => {
  let project: Project, origin, originAddress, daemon;
  eachWithProject((each) => (project = each));
  const vclFor = (address) => `vcl 4.1; backend origin { .host = "${address}"; }`;

  before(async () => {
    origin = createServer(async (request, response) =>
      response.end(`${(await request.toArray()).join('')}!`),
    );
    await once(origin.listen(0, '127.0.0.1'), 'listening');
    originAddress = `127.0.0.1:${origin.address().port}`;
    daemon = await startDaemon({ vcl: vclFor(originAddress) });
  });
  after(async () => {
    await daemon.stop();
    origin.close().closeAllConnections();
  });

  async function record(flags) {
    const recorder = project.start(['record', ...flags]);
    await until(() => recorder.stderr.includes('Ctrl-C') || recorder.child.exitCode !== null);
    const [front, behind] = (recorder.stderr.match(/127\.0\.0\.1:\d+/g) ?? []).reverse();
    return { recorder, url: `http://${front}`, behind };
  }
  const text = async (url, options?) => (await fetch(url, options)).text();

  it("takes a daemon's log until Ctrl-C", async () => {
    const { recorder } = await record(['--log', daemon.workFolder]);
    for (const path of ['/logged', '/logged']) await text(daemon.url + path);
    recorder.child.kill('SIGINT');
    const { stdout, stderr, code } = await recorder.done;
    expect(code, stderr).to.equal(0);
    expect(stdout.match(/# A \w+\./g)).to.deep.equal(['# A miss.', '# A hit.']);
    await expectToPass({ stdout });
  });

  const REQUESTS = [
    'GET /a HTTP/1.1\r\nHost: h\r\n\r\n',
    'BAN /b HTTP/1.1\r\nHost: h\r\nContent-Length: 17\r\n\r\nBAN / HTTP/1.1\r\nx',
    'X.SOFT-PURGE /c HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: chunked\r\n\r\n' +
      '6;x\r\nBAN \r\n\r\n0\r\nT: 1\r\n\r\n\r\n',
    'HEAD /d HTTP/1.1\r\nHost: h\r\n\r\n',
    'purge /e HTTP/1.1\r\nHost: h\r\n\r\n',
  ].join('');

  for (const [how, pieces] of Object.entries({ pipelined: [REQUESTS], split: [...REQUESTS] })) {
    it(`sees requests with any method that are ${how}, and passes them on in order`, async () => {
      const cache = await startDaemon({
        vcl: `vcl 4.1; backend b none; sub vcl_recv { return (synth(200, req.method)); }`,
      });
      try {
        const { recorder, url } = await record(['--cache', cache.url, '--count', '5']);
        const socket = createConnection({
          port: Number(new URL(url).port),
          host: '127.0.0.1',
          noDelay: true,
        });
        const answers = socket.toArray();
        for (const piece of pieces)
          await new Promise((sent) => socket.write(piece, () => setTimeout(sent, 1)));
        socket.end();
        const methods = ['GET', 'BAN', 'X.SOFT-PURGE', 'HEAD', 'purge'];
        expect((await answers).join('').match(/(?<=HTTP\/1.1 200 )\S+/g)).to.deep.equal(methods);
        const { stdout } = await recorder.done;
        expect(stdout.match(/(?<=txreq -req )\S+/g)).to.deep.equal(methods.slice(1));
      } finally {
        await cache.stop();
      }
    });
  }

  it('passes on methods that Node.js does not know, and leaves bodies alone', async () => {
    const { recorder, url } = await record(['--cache', daemon.url, '--count', '3']);
    const body = 'BAN /inside HTTP/1.1\r\n\r\n';
    expect((await fetch(`${url}/a`, { method: 'BAN' })).status).to.equal(501);
    expect(await text(`${url}/b`, { method: 'POST', body })).to.equal(`${body}!`);
    expect((await fetch(`${url}/c`, { method: 'PURGEALL' })).status).to.equal(501);
    const { stdout } = await recorder.done;
    expect(stdout.match(/(?<=txreq -req )\w+/g)).to.deep.equal(['BAN', 'POST', 'PURGEALL']);
  });

  it("expects no length of the cache's own error page, which holds an id", async () => {
    const { recorder, url } = await record(['--cache', daemon.url, '--count', '1']);
    expect(await text(url, { method: 'BAN' })).to.include('XID: ');
    const { stdout } = await recorder.done;
    expect(stdout).to.include('expect resp.status == 501').and.not.include('resp.bodylen');
    await expectToPass({ stdout });
  });

  it('stands on both sides of a cache, for HTTP/1 and HTTP/2', async () => {
    const { recorder, url, behind } = await record([
      '--cache',
      daemon.url,
      '--origin',
      originAddress,
      '--count',
      '3',
    ]);
    await daemon.command('vcl.inline', 'recorded', vclFor(behind));
    await daemon.command('vcl.use', 'recorded');
    expect(await text(`${url}/a`)).to.equal('!');
    const session = connect(url).on('error', () => {});
    expect((await session.request({ ':path': '/a' }).toArray()).join('')).to.equal('!');
    session.close();
    expect(await text(`${url}/login`, { method: 'POST', body: 'password=correct-horse' })).to.equal(
      'password=correct-horse!',
    );
    const { stdout } = await recorder.done;
    expect(stdout.match(/# A \w+\./g)).to.deep.equal(['# A fetch.', '# A hit.', '# A fetch.']);
    expect(stdout).to.include('password=secret1').and.not.include('correct-horse');
    await expectToPass({ stdout });
  });

  it('shows no secret of a path while it records', async () => {
    const { recorder, url } = await record(['--cache', daemon.url, '--count', '1']);
    await text(`${url}/reset/ab12cd?token=hunter`);
    const { stdout, stderr } = await recorder.done;
    expect(stderr).to.include('client GET "/reset/..."');
    expect(stdout + stderr).to.not.match(/ab12cd|hunter/);
  });

  it('says why it has nothing to write', async () => {
    const rude = createServer(({ socket }) => socket.destroy()).unref();
    await once(rude.listen(0, '127.0.0.1'), 'listening');
    const { recorder, url } = await record([
      '--cache',
      String((rude.address() as any).port),
      '--count',
      '1',
    ]);
    await text(url).catch(() => {});
    const { stderr, code } = await recorder.done;
    expect([code, stderr.includes('request 1: skipped: socket hang up')]).to.deep.equal([2, true]);
    rude.close();
  });
});
