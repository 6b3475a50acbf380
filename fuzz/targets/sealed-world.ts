import { createNodeHost, type Files, once, systemError } from '../../daemon/src/index.js';
import { SimulatedWorld, type WorldOptions } from '../../vtc-runner/src/simulation/world/world.js';

const realHost = once(createNodeHost);

/** A simulated machine that cannot even read the real disk: an input may name any path. */
export function sealedWorld(options: WorldOptions = {}): SimulatedWorld {
  const real = realHost();
  const files: Pick<Files, 'status' | 'list' | 'read'> = {
    status: (path) => (path === '/' || path === '/tmp' ? real.files.status(path) : undefined),
    list: () => [],
    read: () => {
      throw systemError('ENOENT');
    },
  };
  return new SimulatedWorld({ ...options, realHost: { ...real, files: files as Files } });
}
