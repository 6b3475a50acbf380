import {
  asInternetAddress,
  type Connection,
  type Listener,
  SystemError,
  type Timer,
} from '../base/host/index.js';
import { cannotDo } from '../facts/cli/index.js';
import { Tag } from '../facts/telemetry/writer.js';
import type { ListenSocket } from '../transaction/listen-socket.js';
import type { LoadedVcls } from '../transaction/loaded-vcl.js';
import type { Services } from '../transaction/services.js';
import { Session } from '../transaction/session.js';
import { startHttp1 } from './http1/client-connection.js';
import { readProxyHeader } from './proxy-header.js';
import type { SocketOffer } from './socket-offer.js';

const SLOW_ACCEPTOR_SECONDS = 2;

const FAILURE_COUNTERS = {
  ECONNABORTED: 'sess_fail_econnaborted',
  EINTR: 'sess_fail_eintr',
  EMFILE: 'sess_fail_emfile',
  EBADF: 'sess_fail_ebadf',
  ENOMEM: 'sess_fail_enomem',
  ENOBUFS: 'sess_fail_enomem',
} as const;

/** The worker's descriptor for one bound address, and the accepting on it. */
class AcceptingSocket implements ListenSocket {
  readonly name: string;
  readonly endpoint: string;
  readonly address: ListenSocket['address'];
  readonly protocol: ListenSocket['protocol'];
  readonly bindingId: number;
  isClosed = false;
  connections = 0;
  private readonly pause: Timer;
  private pauseSeconds = 0;

  constructor(
    offer: SocketOffer,
    public listener: Listener | undefined,
    private readonly services: Services,
    private readonly vcls: LoadedVcls,
  ) {
    this.name = offer.name;
    this.endpoint = offer.endpoint;
    this.address = offer.address;
    this.protocol = offer.protocol;
    this.bindingId = offer.bindingId;
    this.pause = services.host.clock.timer(() => this.accept());
  }

  start(): void {
    if (this.services.parameters.debug.slow_acceptor) this.pause.set(SLOW_ACCEPTOR_SECONDS);
    else this.accept();
  }

  /** Its connections go on as they were. */
  releaseDescriptor(): void {
    this.pause.cancel();
    this.listener?.close();
    this.listener = undefined;
  }

  /** Closing the last descriptor resets the connections in the backlog, so they are taken first. */
  stopListening(): void {
    for (const result of this.listener?.acceptBacklog() ?? []) this.onAccepted(result, true);
    this.releaseDescriptor();
  }

  private accept(): void {
    this.listener?.startAccepting((result) => this.onAccepted(result, false));
  }

  private onAccepted(result: Connection | SystemError, wasInBacklog: boolean): void {
    const { services, vcls } = this;
    if (result instanceof SystemError) return this.onFailure(result);
    if (this.pauseSeconds > 0) this.pauseSeconds *= services.parameters.acceptor_sleep_decay;
    services.counters.main.sess_conn++;
    const session = new Session(services, result, this, wasInBacklog);
    if (this.protocol === 'http') startHttp1(session, vcls);
    else readProxyHeader(session, (rest) => startHttp1(session, vcls, rest));
  }

  private onFailure({ code, errno, message }: SystemError): void {
    const { counters, log, parameters } = this.services;
    const { ip, port } = asInternetAddress(this.address);
    counters.main.sess_fail++;
    counters.main[FAILURE_COUNTERS[code as keyof typeof FAILURE_COUNTERS] ?? 'sess_fail_other']++;
    log.text(
      Tag.SessError,
      `${this.name} ${ip} ${port} ${this.listener?.descriptor} ${errno} "${message}"`,
    );
    if (code === 'ECONNABORTED' || parameters.acceptor_sleep_incr === 0) return;
    this.pauseSeconds = Math.min(
      this.pauseSeconds + parameters.acceptor_sleep_incr,
      parameters.acceptor_sleep_max,
    );
    this.listener?.stopAccepting();
    this.pause.set(this.pauseSeconds);
  }
}

/** The worker's side of passing listen sockets. */
export class Acceptor {
  /** By nonce: descriptors that have arrived, and wait for the manager's word. */
  private readonly offers = new Map<string, AcceptingSocket>();
  private sockets: AcceptingSocket[] = [];

  constructor(
    private readonly services: Services,
    private readonly vcls: LoadedVcls,
  ) {}

  /** Returns the nonce, as the acknowledgement. */
  takeOffer(offer: SocketOffer, listener: Listener | undefined): string {
    if (!listener) throw cannotDo('the descriptor did not arrive');
    this.offers.set(offer.nonce, new AcceptingSocket(offer, listener, this.services, this.vcls));
    return offer.nonce;
  }

  acceptOffers(nonces: readonly string[]): void {
    for (const nonce of nonces) {
      const socket = this.offers.get(nonce);
      if (!socket) continue;
      this.offers.delete(nonce);
      // After socket.mod, the same address comes again with other options.
      for (const older of this.sockets)
        if (older.bindingId === socket.bindingId) older.releaseDescriptor();
      this.sockets.push(socket);
      socket.start();
    }
    this.withdrawOffers();
    this.sockets = this.sockets.filter((socket) => socket.listener || socket.connections > 0);
  }

  withdrawOffers(): void {
    for (const socket of this.offers.values()) socket.releaseDescriptor();
    this.offers.clear();
  }

  /** Their connections go on as they were. */
  stopListening(bindingIds: readonly number[]): void {
    for (const socket of this.sockets)
      if (bindingIds.includes(socket.bindingId)) socket.stopListening();
  }

  /** Their connections drain, and refuse new requests. */
  close(bindingIds: readonly number[]): void {
    this.stopListening(bindingIds);
    for (const socket of this.sockets) {
      if (socket.isClosed || !bindingIds.includes(socket.bindingId)) continue;
      socket.isClosed = true;
      this.services.workload.socketClosed(socket);
    }
  }

  /** Leaves the sockets to another worker. */
  releaseDescriptors(): void {
    for (const socket of this.sockets) socket.releaseDescriptor();
  }

  countConnections(): [bindingId: number, count: number][] {
    return this.sockets.map((socket) => [socket.bindingId, socket.connections]);
  }
}
