import type { Host, Program } from '../../../../daemon/src/index.js';
import type { Choices } from './choices.js';
import type { Disk } from './disk.js';
import type { Faults } from './faults.js';
import type { Ports } from './ports.js';
import type { SimulatedProcess } from './process.js';
import type { Scheduler } from './scheduler.js';

export type Programs = Partial<Record<Program, (host: Host) => unknown>>;

/** What the processes of one simulated machine share. */
export interface Kernel {
  readonly scheduler: Scheduler;
  readonly choices: Choices;
  readonly ports: Ports;
  readonly disk: Disk;
  readonly faults: Faults;
  readonly programs: Programs;
  /** Every process that ever ran, the oldest first. */
  readonly processes: SimulatedProcess[];
  readonly syslog: string[];
  hostOf(process: SimulatedProcess): Host;
}
