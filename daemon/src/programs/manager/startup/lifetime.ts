import type { Host } from '../../../base/host/index.js';

/** How a manager ends: it removes what it made, and exits. */
export class Lifetime {
  private readonly cleanUps: (() => void)[] = [];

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
}
