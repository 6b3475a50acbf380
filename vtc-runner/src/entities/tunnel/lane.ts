import type { Actor } from '../../engine/index.js';
import { Change } from '../sockets/change.js';
import { ConnectionFailure, type Link } from '../sockets/link.js';

/** One direction of a tunnel. */
export class Lane {
  isOpen = true;
  private allowedBytes: number;
  private isWriting = false;
  private readonly change = new Change();

  constructor(
    private readonly from: Link,
    private readonly to: Link,
    isPaused: boolean,
  ) {
    this.allowedBytes = isPaused ? 0 : Infinity;
  }

  /** Moves bytes until either end closes, or the lane is closed. */
  async run(actor: Actor): Promise<void> {
    try {
      while (this.isOpen) await this.step(actor);
    } catch (error) {
      if (!(error instanceof ConnectionFailure)) throw error;
    } finally {
      this.close();
    }
  }

  /** Replaces any earlier allowance. */
  allow(bytes: number): void {
    this.allowedBytes = bytes;
    this.change.announce();
  }

  /** False if the lane closed before its allowance was used up. */
  async comesToRest(actor: Actor, what: string): Promise<boolean> {
    const isBusy = (): boolean => this.allowedBytes > 0 || this.isWriting;
    while (this.isOpen && isBusy()) await actor.wait(what, this.change.next());
    return !isBusy();
  }

  close(): void {
    this.isOpen = false;
    this.change.announce();
  }

  private async step(actor: Actor): Promise<void> {
    const { from, change } = this;
    if (this.allowedBytes === 0) return actor.wait('the tunnel to resume', change.next());
    if (from.unread === '') {
      if (from.hasEnded) return this.close();
      return actor.wait('bytes to pass on', Promise.race([from.more(), change.next()]));
    }
    const bytes = from.take(this.allowedBytes);
    this.allowedBytes -= bytes.length;
    this.isWriting = true;
    actor.note(`Passing on ${bytes.length} bytes`);
    await this.to.write(actor, bytes);
    this.isWriting = false;
    change.announce();
  }
}
