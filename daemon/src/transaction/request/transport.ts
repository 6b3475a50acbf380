import type { Connection } from '../../base/host/index.js';
import type { BodySource } from '../../protocols/http/body.js';
import type { Head } from '../../protocols/http/head.js';
import type { Request } from './request.js';

/** A connection that a pipe takes over, with what had already been read from it. */
export interface PipeEnd {
  readonly connection: Connection;
  readonly pending: Buffer;
  readonly hasEnded: boolean;
}

/** What carries a request in and its response out: HTTP/1, an HTTP/2 stream or an ESI include. */
export interface Transport {
  /** VCL's `req.transport`. */
  readonly name: 'HTTP/1' | 'HTTP/2' | 'ESI_INCLUDE';
  /** True once nobody waits for the response, so that VCL need not run on. */
  readonly isAbandoned: boolean;
  /** A status and nothing else: 100 before a request body is read, or an error that VCL never sees. */
  sendMinimal(request: Request, status: number): void;
  /** Passes on a backend's 1xx response, where the client can take one. */
  sendInterim?(request: Request, head: Head): void;
  /**
   * Sends `request.resp`, whose Content-Length is right or absent, and then the body. It closes a
   * source, adds to `request.bytes`, and calls `request.delivered()`
   * once, however it went. A buffer is the whole body, and is lent until then.
   */
  deliver(request: Request, body: BodySource | Buffer | undefined): void;
  /** The request is over and logged. Its `closeReason` says if the connection should end too. */
  finished(request: Request): void;
  /** Gives the connection up to a pipe. Only HTTP/1 can. */
  takeOver?(): PipeEnd;
}
