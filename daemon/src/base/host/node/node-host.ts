import os from 'node:os';
import type { Host } from '../host.js';
import { NodeAccounts } from './accounts.js';
import { NodeClock } from './clock.js';
import { NodeFiles } from './files.js';
import type { Io } from './io.js';
import { bind, checked } from './libc.js';
import { discardMemory } from './memory.js';
import { NodeNetwork } from './network.js';
import { loadPcre2 } from './pcre2.js';
import { Poller } from './poller.js';
import { NodeProcesses } from './processes.js';
import { Transfer } from './transfer.js';

/** The most that getentropy(3) gives in one call. */
const ENTROPY_BYTES = 256;

const getentropy = bind<[Buffer, number]>('int getentropy(void *, size_t)');

function randomBytes(count: number): Buffer {
  const bytes = Buffer.alloc(count);
  for (let start = 0; start < count; start += ENTROPY_BYTES) {
    const piece = bytes.subarray(start, start + ENTROPY_BYTES);
    checked(getentropy(piece, piece.length));
  }
  return bytes;
}

export function createIo(): Io {
  return { clock: new NodeClock(), poller: new Poller(), transfer: new Transfer() };
}

/**
 * The real world. Make one for a process and share it: each holds a descriptor for good. Timers
 * that are set, listeners that accept and connections with a handler keep the process alive.
 */
export function createNodeHost(): Host {
  const io = createIo();
  return {
    clock: io.clock,
    network: new NodeNetwork(io),
    files: new NodeFiles(io.clock),
    processes: new NodeProcesses(io),
    accounts: new NodeAccounts(),
    random: { fraction: Math.random, bytes: randomBytes },
    hostname: os.hostname(),
    platform: { system: os.type(), release: os.release(), machine: os.machine() },
    isSimulated: false,
    onAudit: () => undefined,
    discardMemory,
    pcre2: loadPcre2,
  };
}
