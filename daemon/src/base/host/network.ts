import type { SystemError } from './system-error.js';

export interface InternetAddress {
  readonly family: 'ipv4' | 'ipv6';
  /** Numeric, in canonical form, without brackets. A link-local address ends in its zone: `%eth0`. */
  readonly ip: string;
  readonly port: number;
}

export interface UnixAddress {
  readonly family: 'unix';
  /** A leading `@` names an abstract socket. */
  readonly path: string;
}

export type SocketAddress = InternetAddress | UnixAddress;

/** Synchronous methods throw `SystemError`. No callback runs inside the call that caused it. */
export interface Network {
  /** Binds and listens. Connections queue in the backlog until some process accepts. */
  listen(address: SocketAddress, options: ListenOptions): Listener;
  /** Takes over a listening descriptor that the process inherited. */
  adopt(descriptor: number): Listener;
  /** Binds without listening: nobody else gets the address, and connections to it are refused. */
  reserve(address: SocketAddress): Reservation;
  connect(
    address: SocketAddress,
    done: (result: Connection | SystemError) => void,
    options?: ConnectOptions,
  ): PendingConnection;
  /**
   * Blocks while it looks a name up. An empty name gives the wildcard addresses. A failure has a
   * code such as `EAI_NONAME`, and the resolver's text.
   */
  resolveNow(name: string, service: string, options?: ResolveOptions): InternetAddress[];
  resolve(name: string, service: string): Promise<InternetAddress[]>;
}

export interface ListenOptions {
  readonly backlog: number;
  readonly fastOpen?: boolean;
}

export interface ResolveOptions {
  /** Accept only an IP address, in any of its spellings, and never ask a name server. */
  readonly numericOnly?: boolean;
}

export interface Reservation {
  readonly address: SocketAddress;
  close(): void;
}

export interface ConnectOptions {
  readonly source?: InternetAddress;
}

export interface PendingConnection {
  cancel(): void;
}

export interface Listener {
  /** With the port that the system chose. */
  readonly address: SocketAddress;
  readonly descriptor: number;
  /** After an error, such as `EMFILE`, accepting pauses briefly and then goes on by itself. */
  startAccepting(accepted: (result: Connection | SystemError) => void): void;
  stopAccepting(): void;
  /** Accepts, before it returns, the connections that wait now. An error is the last in the list. */
  acceptBacklog(): (Connection | SystemError)[];
  /**
   * For a socket that is about to close: no connection joins its backlog any more, in any process,
   * so none is reset. A TCP client tries again by itself, and a Unix one is refused. It cannot be
   * undone, and does nothing where the system forbids it.
   */
  sealBacklog(): void;
  setBacklog(backlog: number): void;
  /** Connections that arrive later inherit it, at no cost to each. */
  setOption(option: SocketOption, value: number | string): void;
  /** Closes this process's descriptor before it returns. */
  close(): void;
}

/**
 * A byte stream. Bytes are only ever lent, in both directions: a handler copies what it keeps past
 * `onData`, and the host copies what it cannot send before `write` returns.
 */
export interface Connection {
  readonly descriptor: number;
  readonly local: SocketAddress;
  readonly remote: SocketAddress;
  /** Written, and not yet taken by the kernel. Falls as a slow peer reads. */
  readonly queuedBytes: number;
  /** Nothing is read before the first handler is set. A later one takes over the stream. */
  setHandler(handler: ConnectionHandler): void;
  /**
   * One system call for all parts; strings are Latin-1. False means that some bytes are queued,
   * and that `onDrain` or `onError` will follow.
   */
  write(data: Buffer | string | readonly (Buffer | string)[]): boolean;
  /** Sends TCP urgent data. Its last byte is not part of the stream that the peer reads. */
  sendUrgent(text: string): void;
  pause(): void;
  resume(): void;
  /** Shutting down `write` sends what is queued first. */
  shutdown(direction: 'read' | 'write' | 'both'): void;
  /** Sends what is queued, then closes. The handler hears nothing more. */
  close(): void;
  /** Closes at once and drops what is queued. With `reset`, a TCP peer gets an RST. */
  abort(options?: { readonly reset: boolean }): void;
  /** Throws if the socket has no such option, or refuses the value. */
  setOption(option: SocketOption, value: number | string): void;
  /** Who is at the other end of a Unix socket. Undefined for any other. */
  peerCredentials(): PeerCredentials | undefined;
  /** Undefined unless this is TCP. */
  tcpInfo(): TcpInfo | undefined;
}

export interface PeerCredentials {
  readonly processId: number;
  readonly userId: number;
  readonly groupId: number;
}

export interface TcpInfo {
  readonly congestionAlgorithm: string;
  readonly roundTripSeconds: number;
  readonly roundTripVarianceSeconds: number;
  readonly sendSegmentBytes: number;
  readonly receiveSegmentBytes: number;
  readonly advertisedSegmentBytes: number;
  readonly pathMtuBytes: number;
  readonly congestionWindowSegments: number;
  readonly lostSegments: number;
  readonly retransmittedSegments: number;
}

export type SocketOption =
  | 'receiveBuffer'
  | 'sendBuffer'
  | 'keepAliveSeconds'
  | 'keepAliveIntervalSeconds'
  | 'keepAliveProbes'
  | 'typeOfService'
  | 'congestionAlgorithm'
  | 'pacingRate';

export interface ConnectionHandler {
  onData(bytes: Buffer): void;
  /** The peer sends no more. Writing is still possible. */
  onEnd(): void;
  onDrain(): void;
  /**
   * The connection is broken, and nothing follows. Unless it is paused, whatever arrived before the
   * break has been delivered. Its owner still closes it.
   */
  onError(error: SystemError): void;
}
