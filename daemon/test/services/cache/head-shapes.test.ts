import { expect } from 'chai';
import { HeadShapes, NO_SHAPE } from '../../../src/services/cache/catalog/head-shapes.js';
import { Head } from '../../../src/protocols/http/head.js';
import { createCache } from './harness.js';

describe('the shapes of heads', () => {
  it('make room for new ones once their last object has gone', () => {
    const shapes = new HeadShapes();
    const acquire = (name) => shapes.acquire(new Head('HTTP/1.1', 200, 'OK', [`${name}: 1`]));
    const [first] = Array.from({ length: 4096 }, (_, index) => acquire(`A${index}`));
    expect(acquire('A0')).to.equal(first);
    shapes.release(first);
    expect(acquire('B')).to.equal(NO_SHAPE);
    shapes.release(first);
    expect(acquire('B')).to.equal(first);
  });

  it('are not mixed up for an object that is still held after its removal', () => {
    const { put, cache, query } = createCache();
    put('/a', 'body', { fields: ['Old: 1'] });
    const { object } = cache.lookup(query('/a')) as any;
    cache.purge('/a');
    put('/b', 'body', { fields: ['New: 2'] });
    expect(object.head.names).to.deep.equal(['old']);
  });
});
