import type {
  Accounts,
  Clock,
  Files,
  Host,
  Network,
  Pcre2,
  Processes,
  Randomness,
} from '../../../../daemon/src/index.js';
import { SimulatedAccounts } from './accounts.js';
import { SimulatedClock } from './clock.js';
import { SimulatedFiles } from './files.js';
import { SimulatedNetwork } from './network.js';
import type { SimulatedProcess } from './process.js';
import { SimulatedProcesses } from './processes.js';
import { hashText, SeededRandomness } from './random.js';

const DISCARDED_BYTE = 0xdd;

export class SimulatedHost implements Host {
  readonly clock: Clock;
  readonly network: Network;
  readonly files: Files;
  readonly processes: Processes;
  readonly accounts: Accounts;
  readonly random: Randomness;
  readonly hostname = 'simulated';
  readonly platform = { system: 'Linux', release: 'simulated', machine: 'x86_64' };
  readonly isSimulated = true;

  constructor(
    readonly process: SimulatedProcess,
    private readonly real: Host,
  ) {
    // The same for every seed: what differs between two seeds is then all among their choices.
    this.random = new SeededRandomness(hashText(process.name, 0));
    this.clock = new SimulatedClock(process);
    this.network = new SimulatedNetwork(process);
    this.files = new SimulatedFiles(process, this.random);
    this.processes = new SimulatedProcesses(process);
    this.accounts = new SimulatedAccounts(process, real.accounts);
  }

  onAudit(check: () => readonly string[]): void {
    this.process.audits.push(check);
  }

  /** Spoils it, so that code which reads it later fails a test. */
  discardMemory(bytes: Buffer): void {
    bytes.fill(DISCARDED_BYTE);
  }

  pcre2(): Pcre2 | undefined {
    return this.real.pcre2();
  }
}
