import type { Director } from '../../services/backend/index.js';
import type { LookupSettings } from '../../services/cache/index.js';
import type { Store } from '../../services/storage/index.js';

/** What VCL may set for a request, besides its messages. A restart keeps it. */
export class RequestSettings implements LookupSettings {
  backendHint: Director | undefined = undefined;
  clientIdentity: string | undefined = undefined;
  storage: Store | undefined = undefined;
  maxAgeSeconds = -1;
  graceSeconds = -1;
  hashAlwaysMiss = false;
  hashIgnoreBusy = false;
  hashIgnoreVary = false;
  /** `req.esi` and `resp.do_esi`. */
  esiEnabled = true;
  /** `req.filters` and `resp.filters`, once VCL has set them. */
  requestFilters: string | undefined = undefined;
  responseFilters: string | undefined = undefined;
  /** What `vcl_synth` has made of `resp.body`. */
  syntheticBody = '';
  /** `std.late_100_continue`: send a 100 only when the body is read. */
  continuesLate = false;

  /** For a VCL that is about to see the request for the first time. */
  reset(defaultBackend: Director | undefined): void {
    this.backendHint = defaultBackend;
    this.clientIdentity = this.storage = this.requestFilters = undefined;
    this.maxAgeSeconds = this.graceSeconds = -1;
    this.hashAlwaysMiss = this.hashIgnoreBusy = this.hashIgnoreVary = false;
    this.esiEnabled = true;
  }
}
