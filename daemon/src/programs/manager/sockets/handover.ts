import { toBytes } from '../../../base/bytes.js';
import { formatAddress, type Randomness } from '../../../base/host/index.js';
import { cannotDo, CliStatus } from '../../../facts/cli/index.js';
import type { WorkerProcess } from '../workers/worker-process.js';
import type { Binding } from './binder.js';
import type { SocketDefinition } from './definition.js';

export interface BoundSocket {
  readonly definition: SocketDefinition;
  readonly bindings: readonly Binding[];
}

const NONCE_BYTES = 8;

function endpointFor({ endpoint }: SocketDefinition, { address }: Binding): string {
  return /[: ]0$/.test(endpoint) ? formatAddress(address) : endpoint;
}

/**
 * Passes the descriptors to a worker, which begins to accept only once it has acknowledged every
 * one. If one fails to arrive, the worker closes the others and this throws `CliError`. A worker
 * that dies meanwhile is no failure: its successor is given every open socket.
 */
export async function handOver(
  worker: WorkerProcess,
  sockets: readonly BoundSocket[],
  random: Randomness,
): Promise<void> {
  const nonces: string[] = [];
  for (const { definition, bindings } of sockets) {
    for (const binding of bindings) {
      const { id: bindingId, address, listener } = binding;
      const { name, protocol } = definition;
      const nonce = random.bytes(NONCE_BYTES).toString('hex');
      const offer = {
        nonce,
        bindingId,
        name,
        endpoint: endpointFor(definition, binding),
        address,
        protocol,
      };
      const { status, text } = await worker.ask({ kind: 'offerSocket', offer }, listener);
      if (status === CliStatus.communication) return;
      if (status !== CliStatus.ok || text !== nonce) {
        await worker.ask({ kind: 'withdrawOffers' });
        throw cannotDo(
          `Could not pass socket ${name} (${toBytes(formatAddress(address))}) to the worker: ${text}`,
        );
      }
      nonces.push(nonce);
    }
  }
  await worker.ask({ kind: 'acceptOffers', nonces });
}
