import type { Connection, InternetAddress, SocketAddress } from '../base/host/index.js';
import type { Entry } from '../base/roster.js';
import { type CloseReason, Tag, type TaskLog } from '../facts/telemetry/writer.js';
import { Workspace } from '../protocols/http/workspace.js';
import type { ListenSocket } from './listen-socket.js';
import type { Services } from './services.js';
import type { SessionProtocol } from './session-protocol.js';
import type { OpenSession } from './workload/workload.js';

/** What VCL and the log see of both ends of a Unix socket. */
const NO_ADDRESS: InternetAddress = { family: 'ipv4', ip: '0.0.0.0', port: 0 };

/** What Varnish's own bookkeeping takes of `workspace_session`. */
const WORKSPACE_OVERHEAD_BYTES = 288;

function visibleAddress(address: SocketAddress): InternetAddress {
  return address.family === 'unix' ? NO_ADDRESS : address;
}

/** What each request of a session says of its client. */
interface ClientTexts {
  readonly requestStart: string;
  readonly forwardedForLine: string;
}

/** One client connection, from accepting it until the last task that it caused has ended. */
export class Session implements OpenSession {
  readonly log: TaskLog;
  readonly workspace: Workspace;
  readonly openedAt: number;
  readonly remote: InternetAddress;
  readonly local: InternetAddress;
  /** As `remote` and `local`, unless a PROXY header said otherwise. */
  client: InternetAddress;
  server: InternetAddress;
  /** The type-length-value fields of a PROXY version 2 header. */
  proxyTlvs: ReadonlyMap<number, Buffer> | undefined = undefined;
  protocol: SessionProtocol | undefined = undefined;
  closeReason: CloseReason | undefined = undefined;
  hasHadRequest = false;

  /** VCL's `sess.*` timeouts. While one is unset, the parameter holds. */
  timeoutIdle: number | undefined = undefined;
  timeoutLinger: number | undefined = undefined;
  sendTimeout: number | undefined = undefined;
  idleSendTimeout: number | undefined = undefined;

  private readonly entry: Entry<OpenSession>;
  /** One for the open connection, and one for each task. */
  private references = 1;
  private texts: ClientTexts | undefined = undefined;

  constructor(
    readonly services: Services,
    readonly connection: Connection,
    readonly socket: ListenSocket,
    /** It was still waiting to be accepted when its socket closed. */
    private readonly wasInBacklog: boolean,
  ) {
    const { remote, local, descriptor } = connection;
    this.openedAt = services.host.clock.now();
    this.client = this.remote = visibleAddress(remote);
    this.server = this.local = visibleAddress(local);
    this.workspace = new Workspace(
      'ses',
      services.parameters.workspace_session - WORKSPACE_OVERHEAD_BYTES,
    );
    this.log = services.log.begin('sess', 0, socket.protocol === 'proxy' ? 'PROXY' : 'HTTP/1');
    const ends = `${this.remote.ip} ${this.remote.port} ${socket.name} ${this.local.ip} ${this.local.port}`;
    this.log.text(Tag.SessOpen, `${ends} ${this.openedAt.toFixed(6)} ${descriptor}`);
    socket.connections++;
    this.entry = services.workload.sessionBegan(this);
  }

  /** The connection should end as soon as it can without losing a request. */
  get isDraining(): boolean {
    return this.socket.isClosed || this.services.workload.retirement !== undefined;
  }

  /** New requests are turned away. In a hand-over they are still served. */
  get isRefusing(): boolean {
    return (
      this.socket.isClosed && this.services.workload.retirement !== 'handOver' && !this.isOwedAnswer
    );
  }

  /** It is draining, and its first request is still to come and to be served. */
  get isOwedAnswer(): boolean {
    return (
      !this.hasHadRequest && (this.wasInBacklog || this.services.workload.retirement !== undefined)
    );
  }

  /** While it drains, requests that the client sends before it hears of that are served. */
  get takesRequestsInFlight(): boolean {
    return !this.socket.isClosed && this.services.workload.retirement !== 'stop';
  }

  /** Its worker waits no longer for a request that has not begun. */
  get shouldCloseIfIdle(): boolean {
    const { idleClosing } = this.services.workload;
    return idleClosing === 'all' || (idleClosing === 'used' && this.hasHadRequest);
  }

  get isClosed(): boolean {
    return this.closeReason !== undefined;
  }

  /** Made for the first request, which is after any PROXY header. */
  get clientTexts(): ClientTexts {
    // `join` makes one piece of text, where a template would leave several to copy each time.
    return (this.texts ??= {
      requestStart: [this.client.ip, this.client.port, this.socket.name].join(' '),
      forwardedForLine: ['X-Forwarded-For:', this.client.ip].join(' '),
    });
  }

  drain(): void {
    if (!this.isClosed) this.protocol?.drain();
  }

  /** For each task. The first is always a request. */
  retain(): void {
    this.hasHadRequest = true;
    this.references++;
  }

  release(): void {
    if (--this.references > 0) return;
    const seconds = this.services.host.clock.now() - this.openedAt;
    this.log.text(Tag.SessClose, `${this.closeReason} ${seconds.toFixed(3)}`);
    this.log.end();
    if (this.workspace.overflowed) this.services.counters.main.ws_session_overflow++;
    this.services.workload.sessionEnded(this.entry);
  }

  /** Sends what is queued, and closes. Only the first reason counts. */
  close(reason: CloseReason): void {
    if (this.isClosed) return;
    this.connection.close();
    this.disconnected(reason);
  }

  /** Like `close`, for a client that may still be sending. */
  closeLingering(reason: CloseReason): void {
    if (this.isClosed) return;
    this.services.workload.linger(this.connection);
    this.disconnected(reason);
  }

  /** Closes at once, for a client that has gone or does not read. */
  abort(reason: CloseReason): void {
    if (this.isClosed) return;
    this.connection.abort();
    this.disconnected(reason);
  }

  private disconnected(reason: CloseReason): void {
    this.closeReason = reason;
    this.socket.connections--;
    this.services.counters.countClose(reason);
    this.protocol?.closed();
    this.services.workload.connectionClosed();
    this.release();
  }
}
