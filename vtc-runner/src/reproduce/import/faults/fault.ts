// What a client or a backend did wrong, in a form that a script can do again.
import type { Header } from '../../../wire/header.js';

export type Party = 'client' | 'backend';

export type Timeout = 'first_byte_timeout' | 'between_bytes_timeout' | 'timeout_idle';

/** Why no request reaches the backend. */
export type Absence = 'sick' | 'refusing' | 'busy' | 'noneInDirector' | 'none';

/** Why a script may fail on vtcd, whatever its VCL. */
export type Doubt = 'cutRecord' | 'interimResponse';

/** How a fake peer departs from sending its message. Its commands hold no imported values. */
export interface Deed {
  readonly absence?: Absence;
  /** Commands in place of the whole message. */
  readonly instead?: readonly string[];
  /** Options of `txreq` or `txresp`, before those of the message. */
  readonly spoilers?: readonly string[];
  /** The head goes as it was seen, with the headers that frame a body, and with no body. */
  readonly isVerbatim?: boolean;
  /** In place of the body, and of the headers that describe it. */
  readonly body?: { readonly headers: readonly Header[]; readonly commands: readonly string[] };
  /** Then it is silent until this runs out. */
  readonly timeout?: Timeout;
  /** Then a client ends its side of the connection. */
  readonly hangsUp?: boolean;
  /** A backend that hangs up once it has the request's head. */
  readonly leavesUpload?: boolean;
  /** A backend that is silent until the client has gone. */
  readonly outlastsClient?: boolean;
  /** What a client gets in place of a response. After `cutOff`, it may or may not have one. */
  readonly gets?: 'close' | 'reset' | 'cutOff';
  /** Further expectations of a client. */
  readonly checks?: readonly string[];
  /** The cache must pass the body on without a look at it. */
  readonly isUnfiltered?: boolean;
  readonly doubt?: Doubt;
  /** The cache's `-s`. */
  readonly storage?: string;
}

/** A log record to expect. */
export interface Sign {
  readonly tag: string;
  readonly pattern: string;
}

export interface Fault {
  readonly by: Party;
  /** Completes "The backend" or "The client". */
  readonly did: string;
  readonly deed: Deed;
  readonly sign?: Sign;
  /** How long a silence lasted. */
  readonly waitedSeconds?: number;
  /** What the input shows and the deed does not bring about. */
  readonly unreproduced?: string;
}

/** Stands in for a failure of a fetch that no fake backend can cause. */
export function hangUpInPlaceOf(what: string): Fault {
  return {
    by: 'backend',
    did: 'hangs up here, which fails the fetch as well',
    deed: { instead: [] },
    unreproduced: `${what}; the backend hangs up instead`,
  };
}

export const UNKNOWN_FAILURE = hangUpInPlaceOf(
  'why the fetch failed, which the input does not say',
);

/** The other side of a client whose body goes wrong. */
export const AWAITS_UPLOAD: Fault = {
  by: 'backend',
  did: 'gets a part of the request at most',
  deed: { instead: [] },
};
