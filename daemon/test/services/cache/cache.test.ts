import { expect } from 'chai';
import { audit } from '../../../src/services/cache/audit.js';
import { END, WAIT } from '../../../src/protocols/http/body.js';
import { createCache } from './harness.js';

const problemsOf = (cache) => audit(cache.environment, cache.inventory.catalog, cache.bans.list);

describe('Cache', () => {
  it('keeps no JavaScript object for what nobody is using', () => {
    const { cache, put, get } = createCache();
    for (let number = 0; number < 6000; number++) put(`/${number}`, `body ${number}`);
    for (let number = 0; number < 6000; number++)
      expect(get(`/${number}`)).to.equal(`body ${number}`);
    expect([...(cache as any).inventory.catalog.unpackedObjects]).to.have.length(0);
  });

  it('keeps a bounded number of popular objects unpacked, and their hit counts', () => {
    const { cache, query, put, get } = createCache();
    for (let number = 0; number < 3000; number++) {
      put(`/${number}`, 'x');
      get(`/${number}`);
      get(`/${number}`);
    }
    expect([...(cache as any).inventory.catalog.unpackedObjects]).to.have.length(2048);
    expect((cache.lookup(query('/0')) as any).object.hits).to.equal(3);
  });

  it('tells apart keys whose hashes collide', () => {
    const { cache, put, get } = createCache();
    (cache as any).inventory.index.hash = () => 5;
    put('/a', 'A');
    put('/b', 'B');
    expect(cache.purge('/b')).to.equal(1);
    expect([get('/a'), get('/b')]).to.deep.equal(['A', undefined]);
  });

  it('keeps long keys short, and still tells them apart', () => {
    const { cache, query, put, get } = createCache();
    const [first, second] = ['a', 'b'].map((end) => '/'.repeat(20_000) + end);
    put(first, 'A');
    put(second, 'B');
    expect(cache.purge(second)).to.equal(1);
    expect([get(first), get(second)]).to.deep.equal(['A', undefined]);
    expect((cache.lookup(query(first)) as any).object.key).to.have.length(256);
  });

  it('tells an absent header from an empty one in Vary', () => {
    const { put, get } = createCache();
    put('/', 'absent', { fields: ['Vary: A'] });
    put('/', 'empty', { fields: ['Vary: A'], headers: { a: '' } });
    expect([get('/'), get('/', { a: '' }), get('/', { a: 'x' })]).to.deep.equal([
      'absent',
      'empty',
      undefined,
    ]);
  });

  it('does not reuse the bytes of a purged object while it is being sent', () => {
    const { cache, query, put } = createCache();
    put('/', 'old');
    const { object } = cache.lookup(query('/')) as any;
    cache.purge('/');
    put('/other', 'new');
    expect(object.wholeBody().toString()).to.equal('old');
    object.release();
    expect(problemsOf(cache)).to.deep.equal([]);
  });

  it('evicts past an object that is in use', () => {
    const { cache, query, put, get } = createCache(['malloc,1m']);
    put('/held', 'h'.repeat(500_000));
    put('/idle', 'i'.repeat(500_000));
    cache.lookup(query('/held'));
    expect(put('/new', 'n'.repeat(500_000))).to.be.true;
    expect([get('/held')?.length, get('/idle')]).to.deep.equal([500_000, undefined]);
  });

  it('gives back all storage as objects expire', async () => {
    const { world, main, stores, put } = createCache();
    for (let number = 0; number < 2000; number++)
      put(`/${number}`, 'x', { ttl: 20 + (number % 2) * 20 });
    await world.advance(30);
    expect(main.n_object).to.equal(1000);
    await world.advance(20);
    expect([main.n_expired, main.n_objecthead, stores.next().usedBytes]).to.deep.equal([
      2000, 0, 0,
    ]);
  });

  it('wakes the waiters of a placeholder that is withdrawn', async () => {
    const { world, cache, query } = createCache();
    const { placeholder } = cache.lookup(query('/')) as any;
    const offers: unknown[] = [];
    for (let count = 0; count < 20; count++) {
      (cache.lookup(query('/')) as any).waitingList.park(query('/'), (offer) => offers.push(offer));
    }
    placeholder.release();
    await world.advance(0.1);
    expect(offers).to.deep.equal(Array(20).fill(undefined));
  });

  it('holds an uncacheable body to its transit buffer', async () => {
    const { world, stores, begin } = createCache();
    const { writer, object } = begin('/', { treatment: 'hitForMiss' });
    let leftCount = 1000;
    writer.publish();
    const source = { read: () => (leftCount-- > 0 ? Buffer.alloc(1000) : END), close() {} };
    writer.fill(source as any, { expectedLength: -1, transitBytes: 8000 }, () =>
      writer.finish('replaced'),
    );
    const body = object.openBody();
    let receivedBytes = 0;
    for (let read; (read = body.read({ wake() {} })) !== END; await world.advance(0.001)) {
      if (read !== WAIT) receivedBytes += read.length;
      expect(stores.transient.usedBytes).to.be.below(25_000);
    }
    expect(receivedBytes).to.equal(1_000_000);
  });

  it('reports a reference that was never released', () => {
    const { cache, query, put } = createCache();
    put('/', 'x');
    cache.lookup(query('/'));
    expect(problemsOf(cache).join()).to.contain('1 references to object');
  });
});

describe('bans', () => {
  it('are worked off by the lurker a batch at a time', async () => {
    const { world, cache, main, put } = createCache([], {
      ban_lurker_age: '0',
      ban_lurker_sleep: '1',
    });
    for (let number = 0; number < 2500; number++)
      put(`/${number}`, 'x', { fields: [`Odd: ${number % 2}`] });
    cache.bans.add('obj.http.odd == 1');
    await world.advance(0.5);
    expect(main.bans_lurker_tested).to.equal(1000);
    await world.advance(3);
    expect([main.n_object, main.bans]).to.deep.equal([1250, 1]);
  });

  it('do not let the lurker carry an object past a ban on the request', async () => {
    const { world, cache, put, get } = createCache([], { ban_lurker_age: '0' });
    put('/', 'x');
    for (const ban of ['obj.status == 1', 'req.url == /', 'obj.status == 2']) cache.bans.add(ban);
    await world.advance(2);
    expect(get('/')).to.be.undefined;
  });

  it('treat a missing header as unequal to everything', () => {
    const { cache, put, get } = createCache();
    put('/', 'x');
    cache.bans.add('obj.http.none == x');
    expect(get('/')).to.equal('x');
    cache.bans.add('obj.http.none != x');
    expect(get('/')).to.be.undefined;
  });

  for (const [expression, error] of [
    ['', 'No ban conditions found.'],
    ['req.url ==', 'Expected second operand.'],
    ['req.url == a b', 'Expected && between conditions, found "b"'],
    ['obj.age > 4', 'expected duration <n.nn>[ms|s|m|h|d|w|y] got "4"'],
    ['constructor == 4', 'Unknown or unsupported field "constructor"'],
  ]) {
    it(`refuse "${expression}"`, () => {
      const { cache, main } = createCache();
      expect([cache.bans.add(expression), main.bans]).to.deep.equal([error, 1]);
    });
  }
});
