import type { Processes } from '../../../base/host/index.js';
import type { ChangeQueue } from '../basics/change-queue.js';
import type { Journal } from '../basics/journal.js';
import type { Supervisor } from '../supervision/supervisor.js';
import type { Workers } from '../workers/workers.js';
import type { Lifetime } from './lifetime.js';

interface ShutdownParts {
  readonly processes: Processes;
  readonly journal: Journal;
  readonly changes: ChangeQueue;
  readonly workers: Workers;
  readonly supervisor: Supervisor;
  readonly lifetime: Lifetime;
}

/** Ends a daemon that may be serving: its workers drain before the manager exits. */
export class Shutdown {
  private hasBegun = false;

  constructor(private readonly parts: ShutdownParts) {}

  /** A second signal gives up on the drain. */
  beginOnSignals(): void {
    const { processes, journal, workers } = this.parts;
    let signals = 0;
    for (const signal of ['SIGTERM', 'SIGINT'] as const) {
      processes.onSignal(signal, () => {
        journal.write('Info', `Manager got ${signal}`);
        if (++signals > 1) for (const worker of workers.all) worker.dismiss();
        this.begin(() => 0);
      });
    }
    processes.onSignal('SIGHUP', () => {});
  }

  begin(exitCode: () => number): void {
    if (this.hasBegun) return;
    this.hasBegun = true;
    const { processes, journal, changes, supervisor, lifetime } = this.parts;
    processes.notifyServiceManager('STOPPING=1');
    void changes.run(async () => {
      journal.write('Info', 'manager stopping child');
      await supervisor.drain('shutDown');
      journal.write('Info', 'manager dies');
      lifetime.exit(exitCode());
      // In simulation exit returns, and no change that is queued may run.
      await new Promise(() => {});
    });
  }
}
