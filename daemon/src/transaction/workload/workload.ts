import type { Connection, Timer } from '../../base/host/index.js';
import { type Entry, Roster } from '../../base/roster.js';
import type { CounterValues, TaskLog } from '../../facts/telemetry/writer.js';
import type { ListenSocket } from '../listen-socket.js';
import type { WorkloadEnvironment } from './environment.js';
import { closeLingering } from './lingering-close.js';
import { type IdleClosing, type Retirement, scheduleIdleClosing } from './retirement.js';
import type { ThreadAccount } from './thread-account.js';

/** How long a retiring worker waits for fetches that no client needs. Its cache ends with it. */
const UNAWAITED_FETCH_SECONDS = 0.5;

export interface OpenSession {
  readonly socket: ListenSocket;
  /** It should look again whether it may end. */
  drain(): void;
}

export interface RunningFetch {
  readonly log: TaskLog;
  cutOff(): void;
}

/** Keeps count of the sessions, requests and fetches of a worker, and sees them to their end. */
export class Workload {
  /** Pipes included. */
  private readonly fetches = new Roster<RunningFetch>();
  /** With those whose connection has closed while a task of theirs goes on. */
  private readonly sessions = new Roster<OpenSession>();
  private readonly sessionPool: CounterValues<'MEMPOOL'>;
  private readonly requestPool: CounterValues<'MEMPOOL'>;
  private connectionCount = 0;
  private lingering = 0;
  private whyRetiring: Retirement | undefined = undefined;
  private closesIdle: IdleClosing = 'none';
  private lastWait: Timer | undefined = undefined;
  private whenRetired: (() => void) | undefined = undefined;

  constructor(
    private readonly environment: WorkloadEnvironment,
    private readonly threads: ThreadAccount,
  ) {
    this.sessionPool = threads.firstPool.sessions;
    this.requestPool = threads.firstPool.requests;
    environment.host.onAudit(() => this.stillInUse());
  }

  get retirement(): Retirement | undefined {
    return this.whyRetiring;
  }

  get idleClosing(): IdleClosing {
    return this.closesIdle;
  }

  sessionBegan(session: OpenSession): Entry<OpenSession> {
    this.connectionCount++;
    this.environment.counters.main.s_sess++;
    countAllocation(this.sessionPool);
    return this.sessions.add(session);
  }

  connectionClosed(): void {
    this.connectionCount--;
    this.checkRetired();
  }

  sessionEnded(entry: Entry<OpenSession>): void {
    this.sessions.remove(entry);
    countRelease(this.sessionPool);
    this.checkRetired();
  }

  requestBegan(): void {
    countAllocation(this.requestPool);
  }

  requestEnded(): void {
    countRelease(this.requestPool);
    this.checkRetired();
  }

  fetchBegan(fetch: RunningFetch): Entry<RunningFetch> {
    countAllocation(this.threads.fetches);
    return this.fetches.add(fetch);
  }

  fetchEnded(entry: Entry<RunningFetch>): void {
    this.fetches.remove(entry);
    countRelease(this.threads.fetches);
  }

  flushFetchLogs(): void {
    for (const fetch of this.fetches) fetch.log.flush();
  }

  /** The worker does not retire before the connection has closed. */
  linger(connection: Connection): void {
    this.lingering++;
    closeLingering(connection, this.environment.host.clock, () => {
      this.lingering--;
      this.checkRetired();
    });
  }

  /** Call it once `socket.isClosed` is true. */
  socketClosed(socket: ListenSocket): void {
    for (const session of this.sessions) if (session.socket === socket) session.drain();
  }

  /** Sockets are about to close because `retire` comes next. */
  expectRetirement(retirement: Retirement): void {
    this.whyRetiring = retirement;
  }

  /** Lets each connection finish and end, and then calls back. */
  retire(retirement: Retirement, done: () => void): void {
    this.whyRetiring = retirement;
    this.whenRetired = done;
    this.drainSessions();
    scheduleIdleClosing(retirement, this.environment.host.clock, (which) => {
      this.closesIdle = which;
      this.drainSessions();
    });
    this.checkRetired();
  }

  private drainSessions(): void {
    for (const session of this.sessions) session.drain();
  }

  private stillInUse(): string[] {
    const counts = {
      sessions: this.sessions.size + this.lingering,
      requests: this.requestPool.live,
      tasks: this.threads.busy,
    };
    return Object.entries(counts).flatMap(([what, count]) =>
      count === 0 ? [] : [`${what}: ${count}`],
    );
  }

  private checkRetired(): void {
    if (this.whenRetired === undefined) return;
    if (this.connectionCount + this.lingering + this.requestPool.live > 0) return;
    if (this.sessions.size === 0) this.endRetirement();
    else
      this.lastWait ??= this.environment.host.clock.after(UNAWAITED_FETCH_SECONDS, () =>
        this.endRetirement(),
      );
  }

  private endRetirement(): void {
    const done = this.whenRetired;
    this.whenRetired = undefined;
    this.lastWait?.cancel();
    this.environment.host.clock.defer(() => {
      for (const fetch of this.fetches) fetch.cutOff();
      done?.();
    });
  }
}

function countAllocation(pool: CounterValues<'MEMPOOL'>): void {
  pool.live++;
  pool.allocs++;
}

function countRelease(pool: CounterValues<'MEMPOOL'>): void {
  pool.live--;
  pool.frees++;
}
