import type { SocketAddress } from '../../../../daemon/src/index.js';
import type { Actor, Entity } from '../../engine/index.js';
import type { Handlings } from './handlings.js';

/** A `varnish`, as far as clients know it. The whole of one depends on servers, and so on clients' verbs. */
export abstract class Daemon implements Entity {
  readonly kind = 'varnish';
  abstract readonly name: string;
  abstract listensOn(address: SocketAddress): boolean;
  /** Undefined if it was not started for that. */
  abstract readHandlings(caller: Actor): Promise<Handlings | undefined>;
}
