import { expect } from 'chai';
import { stateAfter } from '../../../src/services/cache/object-state.js';
import { createCache } from './harness.js';

describe('the state of a cached object', () => {
  it('follows its fetch, and then a purge', () => {
    const { cache, begin } = createCache();
    const { writer, object } = begin('/');
    const states = [object.state];
    for (const step of [
      () => writer.publish(),
      () => writer.finish('kept'),
      () => cache.purge('/'),
    ]) {
      step();
      states.push(object.state);
    }
    expect(states).to.deep.equal(['placeholder', 'streaming', 'complete', 'invalidated']);
  });

  it('stays invalidated when its fetch ends after a purge, and gives its whole body', () => {
    const { cache, begin, get } = createCache();
    const { writer, object } = begin('/');
    writer.publish();
    cache.purge('/');
    writer.append(Buffer.from('late'));
    expect(object.isStreaming).to.equal(true);
    writer.finish('kept');
    expect(object.state).to.equal('invalidated');
    expect(object.wholeBody().toString()).to.equal('late');
    expect(get('/')).to.equal(undefined);
  });

  it('stays failed, whatever invalidates it later', () => {
    const { cache, begin } = createCache();
    const { writer, object } = begin('/');
    writer.publish();
    writer.fail();
    cache.invalidate(object);
    expect(object.state).to.equal('failed');
  });

  it('refuses what cannot happen', () => {
    expect(() => stateAfter('failed', 'publish')).to.throw('in the state failed cannot publish');
    expect(() => stateAfter('placeholder', 'finish')).to.throw('cannot finish');
  });
});
