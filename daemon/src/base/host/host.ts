import type { Accounts } from './accounts.js';
import type { Clock } from './clock.js';
import type { Files } from './files.js';
import type { Network } from './network.js';
import type { Pcre2 } from './pcre2.js';
import type { Processes } from './processes.js';

/**
 * One process's door to the operating system. Node's implementation and the simulator's are the
 * only code that touches time, sockets, files, processes and randomness.
 */
export interface Host {
  readonly clock: Clock;
  readonly network: Network;
  readonly files: Files;
  readonly processes: Processes;
  readonly accounts: Accounts;
  readonly random: Randomness;
  readonly hostname: string;
  /** As `uname` has them. */
  readonly platform: Platform;
  readonly isSimulated: boolean;
  /**
   * Registers a check for leaks, which returns one line for each thing still in use, such as
   * "2 sessions". The simulator calls it after a script, once all peers have gone. A real host
   * never does.
   */
  onAudit(check: () => readonly string[]): void;
  /** Gives memory back to the system. It stays usable, and its contents are lost. */
  discardMemory(bytes: Buffer): void;
  /** The system's libpcre2-8, or undefined where it is missing. */
  pcre2(): Pcre2 | undefined;
}

export interface Platform {
  readonly system: string;
  readonly release: string;
  readonly machine: string;
}

export interface Randomness {
  /** In [0, 1). */
  fraction(): number;
  /** Fit for secrets on a real host. */
  bytes(count: number): Buffer;
}
