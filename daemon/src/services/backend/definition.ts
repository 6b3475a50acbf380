import type { InternetAddress, UnixAddress } from '../../base/host/index.js';

/** Where a backend listens: a Unix socket, or at most one address of each IP family. */
export type BackendEndpoint = readonly [UnixAddress] | readonly InternetAddress[];

/** A `backend` declaration. What is absent falls back to the parameter of the same name. */
export interface BackendDefinition {
  readonly name: string;
  readonly addresses: BackendEndpoint;
  /** For probes, and for requests that have no Host header. */
  readonly hostHeader: string;
  readonly connectTimeout?: number;
  readonly firstByteTimeout?: number;
  readonly betweenBytesTimeout?: number;
  /** Zero or absent: no limit. */
  readonly maxConnections?: number;
  readonly waitLimit?: number;
  readonly waitTimeout?: number;
  readonly proxyHeader?: 1 | 2;
  /** Latin-1 bytes that open every new connection. */
  readonly preamble?: string;
  /** The name of an earlier backend of the same VCL, through which this one is reached. */
  readonly via?: string;
  /** With `via`. Absent: the Host header without its port. Empty: none is sent. */
  readonly authority?: string;
  readonly probe?: ProbeDefinition;
}

/** A `probe` declaration, with only the attributes that it sets. */
export interface ProbeDefinition {
  readonly url?: string;
  /** The lines of the request head, without line ends. */
  readonly request?: readonly string[];
  readonly expectedResponse?: number;
  readonly expectClose?: boolean;
  readonly timeout?: number;
  readonly interval?: number;
  readonly window?: number;
  readonly threshold?: number;
  readonly initial?: number;
}
