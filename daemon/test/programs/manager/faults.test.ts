import { expect } from 'chai';
import { gzipSync } from 'node:zlib';
import { Inflater } from '../../../src/services/filters/gzip/inflater.js';
import { internetAddress } from '../../../src/base/host/index.js';
import { ChunkedDecoder } from '../../../src/protocols/http1/chunked.js';
import { HpackDecoder } from '../../../src/protocols/http2/hpack/decoder.js';
import { handler, simulate, type SimulatedDaemon, WEB_PORT } from './harness.js';

const BACKEND_PORT = 8080;
const CHUNKED = 'Transfer-Encoding: chunked\r\n\r\n';

/** The backend sends each piece a second after the last, so that no step of a task is running. */
async function start(daemon: SimulatedDaemon, pieces: (string | Buffer)[], vcl = '') {
  const { network, clock } = daemon.world.host;
  const address = internetAddress('127.0.0.1', BACKEND_PORT);
  network.listen(address, { backlog: 8 }).startAccepting((connection: any) => {
    connection.setHandler(handler(() => {}));
    pieces.forEach((piece, index) => clock.after(index + 1, () => connection.write(piece)));
  });
  await daemon.start('-p', 'feature=+http2');
  const cli = await daemon.openCli();
  const source = `vcl 4.1; backend b { .host = "127.0.0.1:${BACKEND_PORT}"; } ${vcl}`;
  expect(await cli.ask(`vcl.inline real << END\n${source}\nEND`)).to.include({ status: 200 });
  await cli.ask('vcl.use real');
  return cli;
}

/** All that the daemon sends until it closes the connection. */
async function converse(daemon: SimulatedDaemon, pieces: (string | Buffer)[]) {
  const connection = await daemon.connect(WEB_PORT);
  let received = '';
  let hasEnded = false;
  connection.setHandler(
    handler(
      (text) => (received += text),
      () => (hasEnded = true),
    ),
  );
  for (const piece of pieces) {
    connection.write(piece);
    await daemon.world.sleep(1);
  }
  await daemon.world.sleep(3);
  expect(hasEnded, 'the connection has ended').to.equal(true);
  connection.close();
  return received;
}

describe('an exception outside the steps of a task', () => {
  const restorers: (() => void)[] = [];
  afterEach(() => restorers.splice(0).forEach((restore) => restore()));

  function breakMethod(owner: any, name: string, isDue = (..._: any[]) => true) {
    const original = owner.prototype[name];
    restorers.push(() => (owner.prototype[name] = original));
    owner.prototype[name] = function (...values: any[]) {
      if (isDue(...values)) throw new Error('injected');
      return original.apply(this, values);
    };
  }

  async function expectWorkerToGoOn(daemon: SimulatedDaemon, cli: any, transaction: string) {
    const { text } = await cli.ask('panic.show');
    expect(text).to.include('the worker went on').and.include('injected').and.include(transaction);
    await cli.ask('vcl.use boot');
    expect(await daemon.request()).to.equal('200');
    expect(daemon.output).not.to.include('died');
  }

  it("cuts one response, if it is in a backend's body", () =>
    simulate(undefined, async (daemon) => {
      const cli = await start(daemon, [`HTTP/1.1 200 OK\r\n${CHUNKED}`, '1\r\na\r\n0\r\n\r\n']);
      breakMethod(ChunkedDecoder, 'decode', (queue) => queue.length > 0);
      const response = await converse(daemon, ['GET /fetch HTTP/1.1\r\nHost: a\r\n\r\n']);
      expect(response)
        .to.match(/^HTTP\/1.1 200/)
        .and.not.include('\r\n0\r\n');
      await expectWorkerToGoOn(daemon, cli, 'GET /fetch');
    }));

  it('cuts one response, if it is in a delivery filter', () =>
    simulate(undefined, async (daemon) => {
      const body = gzipSync('text');
      const head = `HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\nContent-Length: ${body.length}\r\n\r\n`;
      const vcl =
        'sub vcl_backend_response { set beresp.filters = ""; } sub vcl_deliver { set resp.filters = "gunzip"; }';
      const cli = await start(daemon, [head, body], vcl);
      breakMethod(Inflater, 'step');
      const response = await converse(daemon, ['GET /deliver HTTP/1.1\r\nHost: a\r\n\r\n']);
      expect(response)
        .to.match(/^HTTP\/1.1 200/)
        .and.not.include('\r\n0\r\n');
      await expectWorkerToGoOn(daemon, cli, 'GET /deliver');
    }));

  it("fails one request, if it is in a client's body", () =>
    simulate(undefined, async (daemon) => {
      const cli = await start(daemon, []);
      breakMethod(ChunkedDecoder, 'decode', (queue) => queue.length > 0);
      const head = `POST /upload HTTP/1.1\r\nHost: a\r\n${CHUNKED}`;
      expect(await converse(daemon, [head, '1\r\na\r\n'])).to.match(/^HTTP\/1.1 400/);
      await expectWorkerToGoOn(daemon, cli, 'POST /upload');
    }));

  it("is reported without the request's credentials", () =>
    simulate(undefined, async (daemon) => {
      const cli = await start(daemon, []);
      breakMethod(ChunkedDecoder, 'decode', (queue) => queue.length > 0);
      const head = `POST /upload?key=hidden HTTP/1.1\r\nHost: a\r\nCookie: id=hidden\r\n${CHUNKED}`;
      await converse(daemon, [head, '1\r\na\r\n']);
      const { text } = await cli.ask('panic.show');
      expect(text).to.include('POST /upload?... HTTP/1.1\n  Host: a\n  Cookie: ...\n');
      expect(text + daemon.output).not.to.include('hidden');
    }));

  it('ends one HTTP/2 connection with INTERNAL_ERROR, if it is in a frame', () =>
    simulate(undefined, async (daemon) => {
      const cli = await start(daemon, []);
      breakMethod(HpackDecoder, 'decode');
      const request = Buffer.from('000000040000000000' + '000003010500000001828684', 'hex');
      const frames = await converse(daemon, ['PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n', request]);
      const goAway = '0000080700000000000000000100000002';
      expect(Buffer.from(frames, 'latin1').toString('hex')).to.include(goAway);
      await expectWorkerToGoOn(daemon, cli, 'sess ');
    }));
});
