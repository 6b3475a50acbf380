import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { startDaemon } from 'vtc';

const MiB = 1024 * 1024;
const PIECE = Buffer.alloc(MiB, 'x');

describe("a real worker's resident memory", () => {
  let origin, daemon, workerId, sentMiB;

  /** Without the log's ring, which is a file of a fixed size. */
  const residentMiB = () =>
    Number(/RssAnon:\s*(\d+)/.exec(readFileSync(`/proc/${workerId}/status`, 'latin1'))![1]) / 1024;
  const ask = async (path, method = 'GET') =>
    (await once(get(daemon.url + path, { method, agent: false }), 'response'))[0];
  const lengthOf = async (response) => response.reduce((sum, { length }) => sum + length, 0);

  beforeEach(async () => {
    sentMiB = 0;
    origin = createServer(({ url }, response) => {
      const sizeMiB = Number(url!.split('/')[2]);
      if (!url!.endsWith('/chunked')) response.setHeader('Content-Length', sizeMiB * MiB);
      const pieces = Array.from({ length: sizeMiB }, () => PIECE);
      Readable.from(pieces)
        .on('data', () => sentMiB++)
        .pipe(response);
    });
    await once(origin.listen(0, '127.0.0.1'), 'listening');
    daemon = await startDaemon({
      flags: ['-s', 'malloc,400m'],
      vcl: `vcl 4.1;
        backend origin { .host = "127.0.0.1:${origin.address().port}"; }
        sub vcl_recv {
          if (req.method == "PURGE") { return (purge); }
          if (req.url ~ "^/pass/") { return (pass); }
        }
        sub vcl_backend_response {
          if (bereq.url ~ "^/brief/") { set beresp.ttl = 4s; set beresp.grace = 5s; }
          if (bereq.url ~ "^/expired/") { set beresp.ttl = 0s; set beresp.grace = 0s; return (deliver); }
        }`,
    });
    workerId = /Worker:\s*(\d+)/.exec(await daemon.command('pid'))![1];
  });

  afterEach(async () => {
    await daemon.stop();
    origin.close();
  });

  it('grows by under 64 MiB for a 600 MiB pass to a client that does not read', async () => {
    const before = residentMiB();
    const response = await ask('/pass/600');
    // Until the origin has stalled, or has sent it all.
    for (let last = -1; last !== sentMiB; await sleep(300)) last = sentMiB;
    expect(residentMiB() - before).to.be.below(64);
    expect(await lengthOf(response)).to.equal(600 * MiB);
    expect(residentMiB() - before).to.be.below(64);
  });

  for (const [what, path] of [
    ['an object larger than its store', '/large/500'],
    ['one that has expired on arrival', '/expired/200'],
    ['a short-lived one', '/brief/500'],
    ['a short-lived one of unknown length', '/brief/500/chunked'],
  ]) {
    it(`grows by under 64 MiB for ${what}, which arrives whole`, async () => {
      const before = residentMiB();
      const response = await ask(path);
      for (let last = -1; last !== sentMiB; await sleep(300)) last = sentMiB;
      expect(residentMiB() - before).to.be.below(64);
      expect(await lengthOf(response)).to.equal(Number(path.split('/')[2]) * MiB);
    });
  }

  it('keeps a large short-lived object in the regular store', async () => {
    expect(await lengthOf(await ask('/brief/300'))).to.equal(300 * MiB);
    expect((await daemon.counters())['SMA.s0.c_bytes']).to.be.above(300 * MiB);
  });

  it('serves short-lived objects whole while stalled clients hold all of Transient', async () => {
    const stalled = [];
    for (let index = 0; index < 9; index++) stalled.push(await ask(`/brief/32/${index}`));
    for (let last = -1; last !== sentMiB; await sleep(300)) last = sentMiB;
    expect(await lengthOf(await ask('/brief/3'))).to.equal(3 * MiB);
    expect(await Promise.all(stalled.map(lengthOf))).to.deep.equal(stalled.map(() => 32 * MiB));
  });

  it('shrinks again once many slow clients have left', async () => {
    const before = residentMiB();
    const responses = await Promise.all(Array.from({ length: 200 }, () => ask('/pass/600')));
    for (let last = -1; last !== sentMiB; await sleep(300)) last = sentMiB;
    expect(residentMiB() - before).to.be.within(40, 200);
    for (const response of responses) response.destroy();
    for (let turn = 0; turn < 100 && residentMiB() - before > 32; turn++) await sleep(100);
    // V8 may keep its young generation at the size that it grew to.
    expect(residentMiB() - before).to.be.below(32);
  });

  it('shrinks again after a purge, with no traffic, although other objects stay', async () => {
    const before = residentMiB();
    for (let index = 0; index < 20; index++) {
      await lengthOf(await ask(`/large/15/${index}`));
      await lengthOf(await ask(`/small/1/${index}`));
    }
    expect(residentMiB() - before).to.be.above(300);
    for (let index = 0; index < 20; index++)
      await lengthOf(await ask(`/large/15/${index}`, 'PURGE'));
    for (let turn = 0; turn < 100 && residentMiB() - before > 84; turn++) await sleep(100);
    expect(residentMiB() - before).to.be.below(84);
    expect(await lengthOf(await ask('/small/1/0'))).to.equal(MiB);
  });
});
