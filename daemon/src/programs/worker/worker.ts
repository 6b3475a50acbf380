import { Backends } from '../../services/backend/index.js';
import { Cache } from '../../services/cache/index.js';
import type { Connection, Host, Timer } from '../../base/host/index.js';
import type { Stores } from '../../services/storage/index.js';
import type { Parameters } from '../../facts/tables/parameters.js';
import {
  Tag,
  type CounterGroup,
  type Counters,
  type Log,
  Waiter,
} from '../../facts/telemetry/writer.js';
import { TestableRandom } from '../../language/index.js';
import { VARNISH_BRANCH } from '../../base/version.js';
import type { ListenSocket, SocketStates } from '../../transaction/listen-socket.js';
import type { DebugSettings, LoadedVcls, Panic } from '../../transaction/services.js';
import type { Fetch } from '../../transaction/fetch/fetch.js';
import { startHttp1 } from '../../transports/http1/client-connection.js';
import { closeLingering } from '../../transaction/workload/lingering-close.js';
import { readProxyHeader } from '../../transports/proxy-header.js';
import {
  type IdleClosing,
  type Retirement,
  scheduleIdleClosing,
} from '../../transaction/workload/retirement.js';
import { Roster } from '../../base/roster.js';
import { Session } from '../../transaction/session.js';
import { TaskGate } from '../../transaction/workload/task-gate.js';
import type { Task } from '../../transaction/task.js';
import { ThreadAccount } from '../../transaction/workload/thread-account.js';

/** How long a retiring worker waits for fetches that no client needs. Its cache ends with it. */
const UNAWAITED_FETCH_SECONDS = 0.5;

export interface WorkerOptions {
  readonly host: Host;
  readonly parameters: Parameters;
  readonly log: Log;
  readonly counters: Counters;
  readonly stores: Stores;
  readonly vcls: LoadedVcls;
  readonly sockets: SocketStates;
  /** `-i`: VCL's `server.identity`. */
  readonly identity: string;
  readonly debug: DebugSettings;
  readonly panic: Panic;
  /** Hears of an exception in a task or a session. Unless it throws, only that one fails. */
  onFault(error: unknown, transaction: Task | Session): void;
}

/** All that serves traffic in one worker process. The control plane makes it, and feeds it. */
export class Worker {
  readonly host: Host;
  readonly parameters: Parameters;
  readonly log: Log;
  readonly counters: Counters;
  readonly stores: Stores;
  readonly vcls: LoadedVcls;
  readonly sockets: SocketStates;
  readonly identity: string;
  readonly debug: DebugSettings;
  readonly panic: Panic;
  /** Behind `std.random` and the random director; `debug.srandom` seeds it. */
  readonly random: TestableRandom;
  readonly cache: Cache;
  readonly backends: Backends;
  readonly tasks = new TaskGate(this);
  /** Those under way, pipes included. */
  readonly fetches = new Roster<Fetch>();
  /** With those whose connection has closed while a task of theirs goes on. */
  readonly sessions = new Roster<Session>();
  readonly threads: ThreadAccount;
  readonly waiter: Waiter;
  readonly viaLine: string;
  retirement: Retirement | undefined = undefined;
  idleClosing: IdleClosing = 'none';

  private readonly sessionPool: CounterGroup<'MEMPOOL'>['values'];
  private readonly requestPool: CounterGroup<'MEMPOOL'>['values'];
  private connectionCount = 0;
  private lingering = 0;
  private lastWait: Timer | undefined = undefined;
  private whenRetired: (() => void) | undefined = undefined;

  constructor(private readonly options: WorkerOptions) {
    this.host = options.host;
    this.parameters = options.parameters;
    this.log = options.log;
    this.counters = options.counters;
    this.stores = options.stores;
    this.vcls = options.vcls;
    this.sockets = options.sockets;
    this.identity = options.identity;
    this.debug = options.debug;
    this.panic = options.panic;
    this.random = new TestableRandom(options.host.random.bytes(4).readUInt32LE());
    this.viaLine = ['Via: 1.1', options.identity, `(Varnish/${VARNISH_BRANCH})`].join(' ');
    this.cache = new Cache(options);
    this.threads = new ThreadAccount(this);
    this.waiter = new Waiter(this.threads.firstPool.waiter);
    this.backends = new Backends({ ...options, waiter: this.waiter });
    this.sessionPool = this.threads.firstPool.sessions;
    this.requestPool = this.threads.firstPool.requests;
    this.host.onAudit(() => this.stillInUse());
  }

  accept(connection: Connection, socket: ListenSocket, wasInBacklog: boolean): void {
    const session = new Session(this, connection, socket, wasInBacklog);
    this.connectionCount++;
    this.counters.main.s_sess++;
    this.sessionPool.live++;
    this.sessionPool.allocs++;
    if (socket.protocol === 'proxy') readProxyHeader(session, (rest) => startHttp1(session, rest));
    else startHttp1(session);
  }

  /** Call it once `socket.isClosed` is true. */
  socketClosed(socket: ListenSocket): void {
    for (const session of this.sessions) {
      if (session.socket === socket && !session.isClosed) session.protocol?.drain();
    }
  }

  /** Lets each connection finish and end, and then calls back. */
  retire(retirement: Retirement, done: () => void): void {
    this.retirement = retirement;
    this.whenRetired = done;
    this.drainSessions();
    scheduleIdleClosing(retirement, this.host.clock, (which) => {
      this.idleClosing = which;
      this.drainSessions();
    });
    this.checkRetired();
  }

  /** The worker does not retire before the connection has closed. */
  linger(connection: Connection): void {
    this.lingering++;
    closeLingering(connection, this.host.clock, () => {
      this.lingering--;
      this.checkRetired();
    });
  }

  connectionClosed(): void {
    this.connectionCount--;
    this.checkRetired();
  }

  sessionEnded(session: Session): void {
    this.sessions.remove(session.entry);
    this.sessionPool.live--;
    this.sessionPool.frees++;
    this.checkRetired();
  }

  requestBegan(): void {
    this.requestPool.live++;
    this.requestPool.allocs++;
  }

  requestEnded(): void {
    this.requestPool.live--;
    this.requestPool.frees++;
    this.checkRetired();
  }

  reportFault(error: unknown, transaction: Task | Session): void {
    this.options.onFault(error, transaction);
    transaction.log.text(Tag.Error, `Internal error: ${String(error)}`);
  }

  private drainSessions(): void {
    for (const session of this.sessions) if (!session.isClosed) session.protocol?.drain();
  }

  private stillInUse(): string[] {
    const counts = {
      sessions: this.sessions.size + this.lingering,
      requests: this.requestPool.live,
      tasks: this.tasks.running,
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
      this.lastWait ??= this.host.clock.after(UNAWAITED_FETCH_SECONDS, () => this.endRetirement());
  }

  private endRetirement(): void {
    const done = this.whenRetired;
    this.whenRetired = undefined;
    this.lastWait?.cancel();
    this.host.clock.defer(() => {
      for (const fetch of this.fetches) fetch.cutOff();
      done?.();
    });
  }
}
