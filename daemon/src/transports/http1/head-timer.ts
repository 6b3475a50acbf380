import type { Timer } from '../../base/host/index.js';
import type { WaitOutcome } from '../../facts/telemetry/writer.js';
import type { Session } from '../../transaction/session.js';

/**
 * Bounds the wait for the next request head. On the way it notes that a connection has been silent
 * for `timeout_linger`, which is when Varnish's threads put one aside.
 */
export class HeadTimer {
  private readonly timer: Timer;
  /** What is left of `timeout_idle` when the timer next fires. */
  private restSeconds = 0;
  private isRunning = false;
  private state: 'silent' | 'aside' | 'heard' = 'heard';

  constructor(
    private readonly session: Session,
    private readonly expired: () => void,
  ) {
    this.timer = session.services.host.clock.timer(() => this.fire());
  }

  start(idleSeconds: number): void {
    const { timeoutLinger, services } = this.session;
    const lingerSeconds = timeoutLinger ?? services.parameters.timeout_linger;
    const lingers = lingerSeconds < idleSeconds;
    this.state = 'silent';
    this.isRunning = true;
    this.restSeconds = lingers ? idleSeconds - lingerSeconds : 0;
    this.timer.set(lingers ? lingerSeconds : idleSeconds);
  }

  /** `timeout_req` takes the place of what was left. */
  restart(seconds: number): void {
    this.restSeconds = 0;
    this.timer.set(seconds);
  }

  /** The time goes on running, until the head is whole. */
  endSilence(outcome?: WaitOutcome): void {
    if (this.state === 'aside') this.session.services.waiter.leave(outcome);
    this.state = 'heard';
  }

  /** The head is whole. The timer stays set, since putting it off costs less than setting it anew. */
  stop(): void {
    this.endSilence();
    this.isRunning = false;
  }

  cancel(): void {
    this.stop();
    this.timer.cancel();
  }

  private fire(): void {
    if (!this.isRunning) return;
    if (this.restSeconds === 0) {
      this.endSilence('timeout');
      return this.expired();
    }
    this.restart(this.restSeconds);
    if (this.state !== 'silent') return;
    const { counters, waiter } = this.session.services;
    this.state = 'aside';
    counters.main.sess_herd++;
    waiter.enter();
  }
}
