import { expect } from 'chai';
import { SimulatedWorld } from '../../../../vtc-runner/src/simulation/world/world.js';
import { Pool } from '../../../src/services/backend/pool.js';
import { internetAddress, SystemError } from '../../../src/base/host/index.js';
import { createParameters } from '../../../src/facts/tables/parameters.js';

describe('the holddown after a failed connection', () => {
  const expectedSeconds = {
    EADDRNOTAVAIL: 20,
    EACCES: 20,
    ECONNREFUSED: 5,
    ENETUNREACH: 5,
    ECONNRESET: 0,
  };

  for (const [code, seconds] of Object.entries(expectedSeconds)) {
    it(`lasts ${seconds} s for ${code}, given a local one of 20 s and a remote one of 5 s`, async () => {
      const world = new SimulatedWorld({});
      const { host } = world;
      const parameters = Object.assign(createParameters(), {
        backend_local_error_holddown: 20,
        backend_remote_error_holddown: 5,
      });
      host.network.connect = (_address, done) => {
        host.clock.defer(() => done(new SystemError(code, 1, code)));
        return { cancel() {} };
      };
      const route = { addresses: [internetAddress('127.0.0.1', 1)], preamble: '' };
      const pool = new Pool({ host, parameters } as any, route, () => {});
      pool.open(1, () => {});
      await world.advance(0.5);
      let heldSeconds = 0;
      for (; pool.heldDown; heldSeconds++) await world.advance(1);
      expect(heldSeconds).to.equal(seconds);
    });
  }
});
