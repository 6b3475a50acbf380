import {
  type Connection,
  isUnixPath,
  resolveEndpoint,
  type SocketAddress,
  SystemError,
} from '../../../base/host/index.js';
import { Tag } from '../../../facts/telemetry/writer.js';
import { Suspension, type VclContext } from '../../../transaction/modules/vmod.js';

function addressOf(context: VclContext, text: string): SocketAddress {
  if (isUnixPath(text)) return { family: 'unix', path: text };
  try {
    return resolveEndpoint(context.services.host.network, text, '0')[0];
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    return context.fail(`Barrier connection failed: ${error.message}`);
  }
}

/** A script's `sock` barrier closes the connections of its waiters once all have come. */
export function syncWithBarrier(
  context: VclContext,
  text: string = '',
  timeoutSeconds: number,
): Suspension<void> {
  const { clock, network } = context.services.host;
  context.log.text(Tag.Debug, `barrier_sync("${text}")`);
  const address = addressOf(context, text);
  return new Suspension((resume, fail) => {
    let connection: Connection | undefined;
    const end = (problem?: string): void => {
      timer.cancel();
      if (connection) connection.close();
      else pending.cancel();
      if (problem === undefined) resume();
      else fail(problem);
    };
    const timer = clock.after(timeoutSeconds > 0 ? timeoutSeconds : Infinity, () =>
      end('Barrier connection failed: timeout'),
    );
    const pending = network.connect(address, (result) => {
      if (result instanceof SystemError) return end(`Barrier connection failed: ${result.message}`);
      connection = result;
      result.setHandler({
        onData: (bytes) => end(`Barrier unexpected data (${bytes.length}B)`),
        onEnd: () => end(),
        onDrain: () => {},
        onError: (error) => end(`Barrier read failed: ${error.message}`),
      });
    });
  });
}
