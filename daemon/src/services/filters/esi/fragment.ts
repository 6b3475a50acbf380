import type { ObjectHandle } from '../../cache/index.js';
import type { BodySource } from '../../../protocols/http/body.js';
import type { IncludeTarget } from './element.js';

/** The response to an `<esi:include>`. Closing its source ends the sub-request. */
export interface Fragment {
  readonly status: number;
  readonly isGzipped: boolean;
  /** As the sub-request's delivery filters give it. */
  readonly source: BodySource;
  /** Undefined for a synthetic response. */
  readonly object: ObjectHandle | undefined;
  /** Called once the source has been closed. */
  end(bodyBytes: number): void;
}

/** Runs sub-requests on behalf of one request. */
export interface FragmentSupplier {
  /** Calls back once, perhaps at once; with undefined if there is no response. */
  include(target: IncludeTarget, wantsGzip: boolean, respond: (fragment?: Fragment) => void): void;
}
