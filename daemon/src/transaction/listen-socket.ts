import type { SocketAddress } from '../base/host/index.js';

export type SocketProtocol = 'http' | 'proxy';

/** `grace` still serves. `cooling` has been discarded, and still has connections. */
export type SocketState = 'open' | 'grace' | 'closed' | 'cooling';

/**
 * What a session knows of the socket that accepted it: one bound address, from its opening until
 * its last connection ends. Opening the address again makes a new one, so a connection that was
 * told to leave is never told to stay.
 */
export interface ListenSocket {
  /** Such as `a0`; VCL's `local.socket`. */
  readonly name: string;
  /** As the operator gave it, with a chosen port filled in; VCL's `local.endpoint`. */
  readonly endpoint: string;
  readonly address: SocketAddress;
  readonly protocol: SocketProtocol;
  /** Once true, its connections refuse new requests. */
  readonly isClosed: boolean;
  /** Each session adds one when it begins and takes it away when it ends. */
  connections: number;
}

/** For `std.socketstatus`. A name that is not known reads `closed`. */
export interface SocketStates {
  stateOf(name: string): SocketState;
}
