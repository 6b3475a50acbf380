// Checks that real clients' traffic replays: a HAR of Chromium's visit to a local page, a transcript of
// curl, and recordings of curl and nghttp. It needs those three programs, and varnishtest.
// Usage: npx tsx scripts/replay-real-clients.ts FOLDER     FOLDER gets the inputs and the scripts.
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { execa } from 'execa';
import { chromium } from 'playwright-core';
import { startDaemon } from 'vtc';

const [folder] = process.argv.slice(2);
if (!folder) throw new Error('Usage: replay-real-clients.ts FOLDER');
mkdirSync(folder, { recursive: true });
const inFolder = (name: string): string => resolve(folder, name);
const vtc = (...words: string[]) =>
  execa(process.execPath, ['bin/vtc.cjs', ...words], { all: true });

const PAGE = `<!doctype html><link rel=stylesheet href=/site.css><img src=/old.png><script>
(async () => {
  await fetch('/login', { method: 'POST', body: new URLSearchParams({ user: 'a', password: 'correct-horse' }) });
  await fetch('/account?access_token=tok-12345678');
  await (await fetch('/video', { headers: { Range: 'bytes=10-19' } })).text();
  await (await fetch('/site.css', { cache: 'no-cache' })).text();
  document.title = \`done \${1}\`;
})();
</script>`;

const origin = createServer(({ url = '', headers }, response) => {
  const send = (status: number, fields: Record<string, string>, body: string | Buffer = ''): void =>
    void response
      .writeHead(status, { ...fields, 'Content-Length': Buffer.byteLength(body) })
      .end(body);
  const css = { 'Content-Type': 'text/css', ETag: '"1"', 'Cache-Control': 'max-age=600' };
  if (url === '/') send(200, { 'Content-Type': 'text/html' }, PAGE);
  else if (url === '/site.css' && headers['if-none-match']) send(304, css);
  else if (url === '/site.css')
    send(200, { ...css, 'Content-Encoding': 'gzip' }, gzipSync('p { color: red }'));
  else if (url === '/old.png') send(301, { Location: '/new.png' });
  else if (url === '/new.png') send(200, { 'Content-Type': 'image/png' }, Buffer.alloc(3000, 0x89));
  else if (url === '/login')
    send(200, { 'Set-Cookie': 'session=f3a9c1d27be04c55; HttpOnly' }, 'welcome');
  else if (url === '/video') send(206, { 'Content-Range': 'bytes 10-19/500' }, '0123456789');
  else send(url.startsWith('/account') ? 200 : 404, { 'Cache-Control': 'private' }, '{"name":"a"}');
});
await once(origin.listen(0, '127.0.0.1'), 'listening');
const originAddress = `127.0.0.1:${(origin.address() as AddressInfo).port}`;

async function saveHar(): Promise<string> {
  const browser = await chromium.launch({
    executablePath: (await execa('which', ['chromium'])).stdout,
    args: [
      '--disable-background-networking',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  });
  const context = await browser.newContext({ recordHar: { path: inFolder('chromium.har') } });
  const page = await context.newPage();
  await page.goto(`http://${originAddress}/`);
  await page.waitForFunction('document.title.startsWith("done")');
  await context.close();
  await browser.close();
  return 'chromium.har';
}

async function saveTranscript(): Promise<string> {
  const urls = ['/', '/old.png', '/site.css'].map((path) => `http://${originAddress}${path}`);
  const { stderr } = await execa('curl', [
    '-v',
    '-L',
    '--compressed',
    '-u',
    'alice:correct-horse',
    ...urls,
  ]);
  writeFileSync(inFolder('curl-v.txt'), stderr);
  return 'curl-v.txt';
}

async function record(name: string, withOrigin: boolean): Promise<string> {
  const vclFor = (address: string): string => `vcl 4.1; backend origin { .host = "${address}"; }`;
  const daemon = await startDaemon({ vcl: vclFor(originAddress) });
  const flags = ['--cache', daemon.url, ...(withOrigin ? ['--origin', originAddress] : [])];
  const recorder = vtc('record', ...flags, '--force', '-o', inFolder(name));
  let said = '';
  while (!said.includes('Ctrl-C')) said += await once(recorder.stderr, 'data');
  const [front, behind] = said.match(/127\.0\.0\.1:\d+/g)!.reverse();
  if (withOrigin) await daemon.command('vcl.inline', 'recorded', vclFor(behind));
  if (withOrigin) await daemon.command('vcl.use', 'recorded');
  await execa('curl', ['-f', '--compressed', `${front}/`, `${front}/site.css`]);
  await execa('curl', ['-f', '-d', 'password=correct-horse', `${front}/login`]);
  await execa('nghttp', [
    '-n',
    ...['/', '/site.css', '/new.png'].map((path) => `http://${front}${path}`),
  ]);
  await execa('nghttp', ['-n', '-d', '-', `http://${front}/login`], {
    input: 'password=correct-horse',
  });
  recorder.kill('SIGINT');
  console.log((await recorder).all.split('\n').at(-1));
  await daemon.stop();
  return name;
}

async function imported(input: string): Promise<string> {
  console.log(
    (await vtc('import', inFolder(input), '--force', '-o', inFolder(`${input}.vtc`))).all,
  );
  return `${input}.vtc`;
}

const scripts = [
  await imported(await saveHar()),
  await imported(await saveTranscript()),
  await record('front.vtc', false),
  await record('both-sides.vtc', true),
].map(inFolder);
origin.close();
console.log((await vtc('run', '--strict', ...scripts)).all);
console.log((await execa('varnishtest', scripts)).stdout);
