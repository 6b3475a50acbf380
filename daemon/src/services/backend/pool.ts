import {
  SystemError,
  type Connection,
  type ConnectionHandler,
  type PendingConnection,
  type SocketAddress,
  type Timer,
} from '../../base/host/index.js';
import { dial } from './dial.js';
import type { WaitOutcome } from '../../facts/telemetry/writer.js';
import type { Route } from './route.js';
import type { BackendServices } from './services.js';

/** A connection was not even tried, because an attempt failed a moment ago. */
export class HeldDown extends SystemError {
  constructor(cause: SystemError) {
    super(cause.code, cause.errno, cause.message);
  }
}

type HolddownParameter = `backend_${'local' | 'remote'}_error_holddown`;

const HOLDDOWN_PARAMETERS = new Map<string, HolddownParameter>([
  ['EACCES', 'backend_local_error_holddown'],
  ['EPERM', 'backend_local_error_holddown'],
  ['EADDRNOTAVAIL', 'backend_local_error_holddown'],
  ['ECONNREFUSED', 'backend_remote_error_holddown'],
  ['ENETUNREACH', 'backend_remote_error_holddown'],
]);

/** Any event on an idle connection means that it is no longer fit for a request. */
class IdleConnection implements ConnectionHandler {
  constructor(
    readonly connection: Connection,
    readonly since: number,
    private readonly drop: (idle: IdleConnection, outcome: WaitOutcome) => void,
  ) {}

  onData(): void {
    this.drop(this, 'action');
  }

  onEnd(): void {
    this.drop(this, 'remclose');
  }

  onError(): void {
    this.drop(this, 'remclose');
  }

  onDrain(): void {}
}

/** The connections of one route: opens new ones, and keeps idle ones for reuse. */
export class Pool {
  /** Oldest first. The newest is reused first, so that a surplus ages out. */
  private readonly idle: IdleConnection[] = [];
  private readonly idleTimer: Timer;
  private holddown?: { readonly until: number; readonly error: HeldDown };
  private users = 0;

  constructor(
    private readonly services: BackendServices,
    private readonly route: Route,
    private readonly onUnused: () => void,
  ) {
    this.idleTimer = services.host.clock.timer(() => this.closeExpired());
  }

  retain(): void {
    this.users++;
  }

  release(): void {
    if (--this.users > 0) return;
    this.idleTimer.cancel();
    for (const idle of [...this.idle]) this.drop(idle);
    this.onUnused();
  }

  takeIdle(): Connection | undefined {
    const idle = this.idle.pop();
    if (idle) this.services.waiter.leave('action');
    return idle?.connection;
  }

  keep(connection: Connection): void {
    if (this.users === 0) return connection.close();
    const { host, parameters } = this.services;
    const idle = new IdleConnection(connection, host.clock.monotonic(), this.drop);
    if (this.idle.push(idle) === 1) this.idleTimer.set(parameters.backend_idle_timeout);
    this.services.waiter.enter();
    connection.setHandler(idle);
    connection.resume();
  }

  /** The error that a new connection would get at once, if any. */
  get heldDown(): HeldDown | undefined {
    if (this.holddown && this.services.host.clock.monotonic() >= this.holddown.until) {
      this.holddown = undefined;
    }
    return this.holddown?.error;
  }

  open(timeout: number, done: (result: Connection | SystemError) => void): PendingConnection {
    return dial(this.services.host, this.addressesByPreference(), timeout, (result) => {
      if (result instanceof SystemError) this.holdDown(result);
      else if (this.route.preamble) result.write(this.route.preamble);
      done(result);
    });
  }

  private addressesByPreference(): readonly SocketAddress[] {
    const preferred = this.services.parameters.prefer_ipv6 ? 'ipv6' : 'ipv4';
    const { addresses } = this.route;
    return addresses[0].family === preferred ? addresses : [...addresses].reverse();
  }

  private holdDown(error: SystemError): void {
    const parameter = HOLDDOWN_PARAMETERS.get(error.code);
    if (!parameter) return;
    const { host, parameters } = this.services;
    const until = host.clock.monotonic() + parameters[parameter];
    if (until > (this.holddown?.until ?? 0)) this.holddown = { until, error: new HeldDown(error) };
  }

  private readonly drop = (idle: IdleConnection, outcome?: WaitOutcome): void => {
    const index = this.idle.indexOf(idle);
    if (index < 0) return;
    this.idle.splice(index, 1);
    this.services.waiter.leave(outcome);
    idle.connection.abort();
  };

  private closeExpired(): void {
    const { host, parameters } = this.services;
    const oldestKept = host.clock.monotonic() - parameters.backend_idle_timeout;
    while (this.idle.length > 0 && this.idle[0].since <= oldestKept)
      this.drop(this.idle[0], 'timeout');
    if (this.idle.length > 0) this.idleTimer.set(this.idle[0].since - oldestKept);
  }
}
