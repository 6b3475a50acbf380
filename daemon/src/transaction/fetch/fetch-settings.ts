import type { Director } from '../../services/backend/index.js';
import type { Store } from '../../services/storage/index.js';

/** What VCL may set for a fetch, besides its messages and the lifetime of its response. */
export class FetchSettings {
  /** VCL's `bereq.*` timeouts. While one is unset, the backend's or the parameter holds. */
  connectTimeout: number | undefined = undefined;
  firstByteTimeout: number | undefined = undefined;
  betweenBytesTimeout: number | undefined = undefined;
  taskDeadline: number | undefined = undefined;
  /** `bereq.retry_connect`, once VCL has set it. */
  retryConnect: boolean | undefined = undefined;
  /** `bereq.filters` and `beresp.filters`, once VCL has set them. */
  requestFilters: string | undefined = undefined;
  responseFilters: string | undefined = undefined;
  doEsi = false;
  doGzip = false;
  doGunzip = false;
  doStream = true;
  storage: Store | undefined = undefined;
  /** What `vcl_backend_error` has made of `beresp.body`. */
  syntheticBody = '';

  constructor(
    /** `bereq.backend`. */
    public director: Director | undefined,
    public transitBufferBytes: number,
  ) {}

  /** A retry keeps the rest. */
  forgetResponse(): void {
    this.doEsi = false;
    this.doStream = true;
    this.responseFilters = undefined;
  }
}
