import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const ECHO_MS = 500;

/** Turns the first signal into an orderly end. A second one ends the program at once. */
export class Interruption {
  /** As a shell reports a program that this signal ended. */
  exitCode: number | undefined;
  private readonly listeners = new Set<() => void>();
  private patientUntilMs = 0;

  constructor() {
    for (const signal of SIGNALS) process.on(signal, () => this.interrupt(signal));
    // Such as `vtc run | head`.
    process.stdout.on('error', () => this.exitCode ?? this.interrupt('SIGPIPE'));
  }

  /** Calls `stop` if a signal has come, or comes before `work` is done. */
  async during<T>(work: Promise<T>, stop: () => void): Promise<T> {
    if (this.exitCode !== undefined) stop();
    this.listeners.add(stop);
    return work.finally(() => this.listeners.delete(stop));
  }

  private interrupt(signal: NodeJS.Signals): void {
    // npm passes on a Ctrl-C that the terminal has sent here too, so one key press can come twice.
    if (this.exitCode !== undefined && performance.now() > this.patientUntilMs)
      process.exit(this.exitCode);
    if (this.exitCode !== undefined) return;
    this.exitCode = 128 + constants.signals[signal];
    this.patientUntilMs = performance.now() + ECHO_MS;
    for (const listener of this.listeners) listener();
  }
}
