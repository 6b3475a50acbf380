import type { Clock, Connection, ConnectionHandler, Timer } from '../../base/host/index.js';
import type { PipeEnd } from '../../transaction/request/transport.js';

export interface RelayLimits {
  /** The longest silence, and the longest life. */
  readonly idleSeconds: number;
  readonly totalSeconds: number;
}

export type RelayOutcome = 'ended' | 'timedOut';

/** One end of a relay, and the bytes that flow from it to the other. */
class Side implements ConnectionHandler {
  other!: Side;
  receivedBytes = 0;
  hasEnded = false;

  constructor(
    private readonly relay: Relay,
    readonly connection: Connection,
  ) {}

  get isDone(): boolean {
    return this.hasEnded && this.other.connection.queuedBytes === 0;
  }

  onData(bytes: Buffer): void {
    this.receivedBytes += bytes.length;
    if (!this.other.connection.write(bytes)) this.connection.pause();
    this.relay.progressed();
  }

  onEnd(): void {
    this.hasEnded = true;
    this.other.connection.shutdown('write');
    this.relay.progressed();
  }

  onDrain(): void {
    this.other.connection.resume();
    this.relay.progressed();
  }

  onError(): void {
    this.relay.stop('ended');
  }
}

/** Copies bytes both ways until both directions have ended. Its owner closes the connections. */
export class Relay {
  private readonly client: Side;
  private readonly backend: Side;
  private readonly idleTimer: Timer;
  private readonly totalTimer: Timer;
  private isStopped = false;

  constructor(
    private readonly clientEnd: PipeEnd,
    backend: Connection,
    clock: Clock,
    private readonly limits: RelayLimits,
    private readonly stopped: (outcome: RelayOutcome) => void,
  ) {
    this.client = new Side(this, clientEnd.connection);
    this.backend = new Side(this, backend);
    this.client.other = this.backend;
    this.backend.other = this.client;
    this.idleTimer = clock.timer(() => this.stop('timedOut'));
    this.totalTimer = clock.timer(() => this.stop('timedOut'));
  }

  get bytesFromClient(): number {
    return this.client.receivedBytes;
  }

  get bytesToClient(): number {
    return this.backend.receivedBytes;
  }

  /** `opening` goes to the backend ahead of the client's bytes. */
  start(opening: readonly (Buffer | string)[]): void {
    const { pending, hasEnded } = this.clientEnd;
    for (const side of [this.client, this.backend]) side.connection.setHandler(side);
    this.backend.connection.write(opening);
    this.totalTimer.set(this.limits.totalSeconds);
    this.progressed();
    if (pending.length > 0) this.client.onData(pending);
    if (hasEnded) this.client.onEnd();
  }

  progressed(): void {
    if (this.client.isDone && this.backend.isDone) this.stop('ended');
    else this.idleTimer.set(this.limits.idleSeconds);
  }

  stop(outcome: RelayOutcome): void {
    if (this.isStopped) return;
    this.isStopped = true;
    this.idleTimer.cancel();
    this.totalTimer.cancel();
    this.stopped(outcome);
  }
}
