import { expect } from 'chai';
import { MOST_BANS } from '../../../src/services/cache/bans/lurker.js';
import { createCache } from './harness.js';

describe('a ban list that grows without end', () => {
  it('is cut off although ban_cutoff is 0, at the cost of the objects behind it', async () => {
    const { cache, main, put, world } = createCache();
    put('/never-asked-for', 'body');
    for (let index = 1; index <= MOST_BANS; index++) cache.bans.add(`req.url == /${index}`);
    await world.advance(2);
    expect(main.bans).to.equal(MOST_BANS + 1);
    cache.bans.add('req.url == /one-more');
    await world.advance(2);
    expect(main.bans_lurker_obj_killed_cutoff).to.equal(1);
    expect(main.bans).to.equal(1);
  });
});
