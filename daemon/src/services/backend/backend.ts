import {
  asInternetAddress,
  type Connection,
  type InternetAddress,
  type SocketAddress,
  SystemError,
} from '../../base/host/index.js';
import {
  type CounterGroup,
  type CounterValues,
  Tag,
  type TaskLog,
} from '../../facts/telemetry/writer.js';
import { encodeProxyHeader } from '../../protocols/proxy-protocol/encode.js';
import { BackendConnection } from './backend-connection.js';
import type { BackendDefinition } from './definition.js';
import { Director, type DirectorHome } from './director.js';
import type { AdminHealth, HealthReport } from './health.js';
import { HeldDown, type Pool } from './pool.js';
import { Probe } from './probe.js';
import type { Route } from './route.js';
import { WaitQueue } from './wait-queue.js';

export interface ConnectRequest {
  readonly log: TaskLog;
  /** `bereq.connect_timeout`, if VCL set it. */
  readonly connectTimeout?: number;
  /** Do not reuse an idle connection: for a pipe, and for the retry after a reused one failed. */
  readonly fresh?: boolean;
  /** `client.ip` and `server.ip`, for `.proxy_header`. */
  readonly client: InternetAddress;
  readonly server: InternetAddress;
  /** From the client's own PROXY header, to be passed on. */
  readonly authority?: string;
  /** Runs just before `BackendOpen` is logged: the place for the `Connected` timestamp. */
  readonly onConnected?: () => void;
}

/** Absent after a failure, which has been logged as a `FetchError` and counted. */
export type Connected = (connection: BackendConnection | undefined) => void;

const ALWAYS_HAPPY = 2n ** 64n - 1n;

/** A server that we fetch from. */
export class Backend extends Director {
  /** Its `VBE` counters. Whoever moves bytes adds them here. */
  readonly counters: CounterValues<'VBE'>;
  private readonly counterGroup: CounterGroup<'VBE'>;
  private readonly probe?: Probe;
  private readonly queue: WaitQueue;
  /** Connections in use or being opened. */
  private occupied = 0;

  constructor(
    set: DirectorHome,
    readonly definition: BackendDefinition,
    readonly route: Route,
    readonly pool: Pool,
  ) {
    super(set, definition.name, 'backend');
    this.queue = new WaitQueue(set.services.host.clock);
    this.counterGroup = set.services.counters.create('VBE', `${set.vclName}.${this.name}`);
    this.counterGroup.setVisible(false);
    this.counters = this.counterGroup.values;
    if (definition.probe) {
      this.probe = new Probe(
        {
          services: set.services,
          definition,
          pool,
          counters: this.counters,
          countConnectError: (error) => this.countConnectError(error),
        },
        definition.probe,
        () => this.healthChanged(),
      );
    }
    set.services.counters.main.n_backend++;
  }

  get firstByteTimeout(): number {
    return (
      ownTimeout(this.definition.firstByteTimeout) ??
      this.set.services.parameters.first_byte_timeout
    );
  }

  get betweenBytesTimeout(): number {
    const { parameters } = this.set.services;
    return ownTimeout(this.definition.betweenBytesTimeout) ?? parameters.between_bytes_timeout;
  }

  /** `done` runs exactly once: inside this call if the answer needs no waiting. */
  connect(request: ConnectRequest, done: Connected): void {
    const { counters, parameters } = this.set.services;
    if (!this.isHealthy()) {
      this.counters.unhealthy++;
      counters.main.backend_unhealthy++;
      return this.refuse(request, 'unhealthy', done);
    }
    if (this.occupied < (this.definition.maxConnections || Infinity)) {
      this.occupied++;
      return this.obtain(request, done);
    }
    const limit = this.definition.waitLimit ?? parameters.backend_wait_limit;
    const timeout = this.definition.waitTimeout ?? parameters.backend_wait_timeout;
    if (timeout <= 0 || this.queue.length >= limit) return this.refuseAsBusy(request, done);
    counters.main.backend_wait++;
    this.queue.wait(timeout, (admitted) => {
      if (admitted) return this.obtain(request, done);
      counters.main.backend_wait_fail++;
      this.refuseAsBusy(request, done);
    });
  }

  /** Gives up a place under `.max_connections`, directly to a waiter so that none is overtaken. */
  vacate(): void {
    if (!this.queue.admitNext()) this.occupied--;
  }

  countConnectError(error: SystemError): void {
    this.counters[error instanceof HeldDown ? 'helddown' : failureCounter(error)]++;
  }

  override resolve(): Backend {
    return this;
  }

  override setAdminHealth(health: AdminHealth): void {
    super.setAdminHealth(health);
    if (!this.isHealthy()) this.queue.rejectAll();
  }

  override report(): HealthReport | undefined {
    return this.probe?.history.report();
  }

  override warm(): void {
    this.counterGroup.setVisible(true);
    if (this.probe) this.probe.start();
    else this.counters.happy = ALWAYS_HAPPY;
  }

  override cool(): void {
    this.probe?.stop();
    this.counterGroup.setVisible(false);
  }

  override discard(): void {
    this.pool.release();
    this.counterGroup.remove();
    this.set.services.counters.main.n_backend--;
  }

  protected judgeHealth(): boolean {
    return this.probe?.isHealthy ?? true;
  }

  protected choose(): Director {
    return this;
  }

  private healthChanged(): void {
    this.changedAt = this.set.services.host.clock.now();
    if (!this.isHealthy()) this.queue.rejectAll();
  }

  private obtain(request: ConnectRequest, done: Connected): void {
    const { counters, parameters } = this.set.services;
    const idle = request.fresh || this.definition.proxyHeader ? undefined : this.pool.takeIdle();
    if (idle) {
      counters.main.backend_reuse++;
      return done(this.begin(idle, true, request));
    }
    const heldDown = this.pool.heldDown;
    if (heldDown) return this.fail(request, heldDown, done);
    const timeout =
      request.connectTimeout ??
      ownTimeout(this.definition.connectTimeout) ??
      parameters.connect_timeout;
    this.pool.open(timeout, (result) => {
      if (result instanceof SystemError) return this.fail(request, result, done);
      counters.main.backend_conn++;
      done(this.begin(result, false, request));
    });
  }

  private begin(
    connection: Connection,
    isReused: boolean,
    request: ConnectRequest,
  ): BackendConnection {
    const { log, client, server, authority } = request;
    request.onConnected?.();
    this.counters.conn++;
    this.counters.req++;
    const version = this.definition.proxyHeader;
    if (version) {
      const header = encodeProxyHeader(version, client, server, authority);
      this.counters.bereq_hdrbytes += header.length;
      connection.write(header);
    }
    const ends = `${addressAndPort(connection.remote)} ${addressAndPort(connection.local)}`;
    const how = isReused ? 'reuse' : 'connect';
    log.text(Tag.BackendOpen, `${connection.descriptor} ${this.name} ${ends} ${how}`);
    return new BackendConnection(this, connection, isReused, log);
  }

  private fail(request: ConnectRequest, error: SystemError, done: Connected): void {
    this.vacate();
    this.countConnectError(error);
    this.counters.fail++;
    this.set.services.counters.main.backend_fail++;
    this.refuse(request, `fail errno ${error.errno} (${error.message})`, done);
  }

  private refuseAsBusy(request: ConnectRequest, done: Connected): void {
    this.counters.busy++;
    this.set.services.counters.main.backend_busy++;
    this.refuse(request, 'busy', done);
  }

  private refuse({ log }: ConnectRequest, why: string, done: Connected): void {
    log.text(Tag.FetchError, `backend ${this.name}: ${why}`);
    done(undefined);
  }
}

const FAILURE_COUNTERS = {
  EACCES: 'fail_eacces',
  EPERM: 'fail_eacces',
  EADDRNOTAVAIL: 'fail_eaddrnotavail',
  ECONNREFUSED: 'fail_econnrefused',
  ENETUNREACH: 'fail_enetunreach',
  ETIMEDOUT: 'fail_etimedout',
} as const;

type FailureCounter = (typeof FAILURE_COUNTERS)[keyof typeof FAILURE_COUNTERS] | 'fail_other';

function failureCounter({ code }: SystemError): FailureCounter {
  const byCode: Partial<Record<string, FailureCounter>> = FAILURE_COUNTERS;
  return byCode[code] ?? 'fail_other';
}

/** VCL cannot say `never`, so in a backend's definition zero does. */
function ownTimeout(seconds: number | undefined): number | undefined {
  return seconds === 0 ? Infinity : seconds;
}

function addressAndPort(address: SocketAddress): string {
  const { ip, port } = asInternetAddress(address);
  return `${ip} ${port}`;
}
