import type { SocketAddress } from '../base/host/index.js';
import type { SocketProtocol } from '../transaction/listen-socket.js';

/** One bound address. Its descriptor travels beside it. */
export interface SocketOffer {
  /** Used for this one transfer, and echoed by the worker. */
  readonly nonce: string;
  /** Names the address for as long as the manager lists it. */
  readonly bindingId: number;
  readonly name: string;
  readonly endpoint: string;
  readonly address: SocketAddress;
  readonly protocol: SocketProtocol;
}
