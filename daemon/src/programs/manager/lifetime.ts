import type { Host } from '../../base/host/index.js';
import type { Daemon } from './daemon.js';

/** How a manager ends: it drains, removes what it made, and exits. */
export class Lifetime {
  private readonly cleanUps: (() => void)[] = [];
  private isEnding = false;

  constructor(private readonly host: Host) {}

  /** Run in reverse order. */
  atExit(cleanUp: () => void): void {
    this.cleanUps.unshift(cleanUp);
  }

  /** Workers end by themselves when their manager has. */
  exit(code: number): void {
    for (const cleanUp of this.cleanUps.splice(0)) cleanUp();
    this.host.processes.exit(code);
  }

  /** A second signal gives up on the drain. */
  endOnSignals(daemon: Daemon): void {
    let signals = 0;
    for (const signal of ['SIGTERM', 'SIGINT'] as const) {
      this.host.processes.onSignal(signal, () => {
        daemon.journal.write('Info', `Manager got ${signal}`);
        if (++signals > 1) for (const worker of daemon.workers.all) worker.dismiss();
        this.drainAndExit(daemon, () => 0);
      });
    }
    this.host.processes.onSignal('SIGHUP', () => {});
  }

  drainAndExit(daemon: Daemon, exitCode: () => number): void {
    if (this.isEnding) return;
    this.isEnding = true;
    this.host.processes.notifyServiceManager('STOPPING=1');
    void daemon.changes.run(async () => {
      daemon.journal.write('Info', 'manager stopping child');
      await daemon.workers.drain('shutDown');
      daemon.journal.write('Info', 'manager dies');
      this.exit(exitCode());
      // In simulation exit returns, and no change that is queued may run.
      await new Promise(() => {});
    });
  }
}
