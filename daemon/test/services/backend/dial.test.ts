import { expect } from 'chai';
import { SimulatedWorld } from '../../../../vtc-runner/src/simulation/world/world.js';
import { dial } from '../../../src/services/backend/dial.js';
import {
  internetAddress,
  type Connection,
  type SystemError,
} from '../../../src/base/host/index.js';

describe('dialling a backend', () => {
  const dead = internetAddress('127.0.0.1', 1);

  function setUp() {
    const world = new SimulatedWorld({});
    const { address } = world.host.network.listen(internetAddress('127.0.0.1', 0), { backlog: 8 });
    return { world, address, results: [] as (Connection | SystemError)[] };
  }

  it('goes on to the next address', async () => {
    const { world, address, results } = setUp();
    dial(world.host, [dead, address], 1, (result) => results.push(result));
    await world.advance(5);
    expect(results).to.have.length(1);
    expect(results[0]).to.have.deep.property('remote', address);
  });

  it('reports one error when none answers', async () => {
    const { world, results } = setUp();
    dial(world.host, [dead, dead], 1, (result) => results.push(result));
    await world.advance(5);
    expect(results.map((result) => (result as SystemError).code)).to.eql(['ECONNREFUSED']);
  });

  it('reports nothing once it is cancelled', async () => {
    const { world, address, results } = setUp();
    dial(world.host, [address], 1, (result) => results.push(result)).cancel();
    await world.advance(5);
    expect(results).to.eql([]);
  });
});
