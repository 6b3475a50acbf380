import { expect } from 'chai';
import { WAIT } from '../../../src/protocols/http/body.js';
import { Head } from '../../../src/protocols/http/head.js';
import { createCache } from '../cache/harness.js';

const MiB = 1024 * 1024;
const PIECE = Buffer.alloc(64 * 1024);

/** An endless pass whose client reads nothing. */
function stalledPass({ cache, query }, streams = true) {
  const object = cache.createPrivate();
  const { log, req } = query('/pass');
  const writer = cache.beginFetch(object, undefined, log);
  const head = new Head('HTTP/1.1', 200, 'OK', []);
  const pass = { object, failure: undefined as any };
  const lifetime = { origin: 0, ttl: 0, grace: 0, keep: 0 };
  expect(writer.open({ head, bereq: req, lifetime, store: undefined, treatment: 'private' })).to.be
    .true;
  if (streams) writer.publish();
  const source = { read: () => (object.length < 400 * MiB ? PIECE : WAIT), close() {} };
  writer.fill(
    source,
    { expectedLength: -1, transitBytes: 0 },
    (failure) => (pass.failure = failure),
  );
  return pass;
}

describe('Transient, where no -s defines it', () => {
  it('keeps 256 MiB of short-lived objects, and makes room whatever nuke_limit is', () => {
    const { put, get, stores, main } = createCache([], { nuke_limit: '1' });
    for (let index = 0; index < 300; index++) {
      expect(put(`/${index}`, Buffer.alloc(MiB), { ttl: 5 })).to.be.true;
    }
    expect(put('/large', Buffer.alloc(10 * MiB), { ttl: 5 })).to.be.true;
    expect(stores.transient.usedBytes).to.be.within(250 * MiB, 256 * MiB);
    expect(main.n_lru_nuked).to.be.above(50);
    expect(get('/0')).to.be.undefined;
    expect(get('/299')).to.have.length(MiB);
  });

  it('gives each stalled pass less as they grow many, and fails none', async () => {
    const setting = createCache();
    const passes = Array.from({ length: 400 }, () => stalledPass(setting));
    await setting.world.advance(1);
    expect(passes.filter(({ failure }) => failure)).to.be.empty;
    expect(Math.max(...passes.map(({ object }) => object.length))).to.be.at.most(MiB);
    expect(setting.stores.transient.usedBytes).to.be.below(100 * MiB);
    expect(setting.stores.transient.freeBytes).to.be.above(255 * MiB);
  });

  it('fails a body that must be held whole and is too large, but no pass beside it', async () => {
    const setting = createCache();
    const whole = stalledPass(setting, false);
    await setting.world.advance(1);
    expect(whole.failure.reason).to.equal('Could not get storage');
    expect(whole.object.length).to.be.within(255 * MiB, 258 * MiB);
    const passes = Array.from({ length: 200 }, () => stalledPass(setting));
    await setting.world.advance(1);
    expect(passes.filter(({ failure, object }) => failure || object.length === 0)).to.be.empty;
  });
});

describe('a memory store', () => {
  it('makes room for a large object among thousands of small ones', () => {
    const { put, get, main } = createCache(['malloc,8m']);
    for (let index = 0; index < 8000; index++) put(`/${index}`, Buffer.alloc(1000));
    expect(put('/video', Buffer.alloc(4 * MiB))).to.be.true;
    expect(get('/video')).to.have.length(4 * MiB);
    expect(main.n_lru_limited).to.equal(0);
  });

  it('gives back what was freed between its objects, and leaves those whole', async () => {
    const setting = createCache(['malloc,1g']);
    const { host, put, get, cache } = setting;
    let discardedBytes = 0;
    const discard = host.discardMemory.bind(host);
    host.discardMemory = (bytes) => ((discardedBytes += bytes.length), discard(bytes));
    const bodyOf = (index: number) => `${index % 10}`.repeat(MiB);
    for (let index = 0; index < 100; index++) put(`/${index}`, bodyOf(index));
    for (let index = 0; index < 100; index++) if (index % 20 !== 7) cache.purge(`/${index}`);
    await setting.world.advance(2);
    expect(discardedBytes).to.be.at.least(95 * MiB);
    for (let index = 7; index < 100; index += 20)
      expect(get(`/${index}`) === bodyOf(index)).to.be.true;
  });
});
