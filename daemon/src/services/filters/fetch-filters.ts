import { BodyTraits } from '../cache/index.js';
import { BodyFailure, type BodySource } from '../../protocols/http/body.js';
import type { Message } from '../../protocols/http/message.js';
import { weakenEtag } from '../../protocols/http/validators.js';
import type { Parameters } from '../../facts/tables/parameters.js';
import { Tag } from '../../facts/telemetry/writer.js';
import { EsiGzipSource, EsiParsingSource } from './esi/parsing-sources.js';
import { openFilterList } from './filter-list.js';
import type { FetchFilterContext, Filter, FilterContext } from './filter.js';
import { GunzipSource, GzipSource, TestGunzipSource } from './gzip/sources.js';
import { isGzipEncoded, varyOnEncoding } from './headers.js';

type FetchFilter = Filter<FetchFilterContext>;

/** The `beresp.do_*` variables. */
export interface FetchWishes {
  readonly doEsi: boolean;
  readonly doGzip: boolean;
  readonly doGunzip: boolean;
}

function refusePart({ log }: FilterContext, filter: string): BodyFailure {
  log.text(Tag.VCL_Error, 'Attempted ESI on partial (206) response');
  return new BodyFailure(`Fetch filter ${filter} failed to open`);
}

/** VCL can have a 206 filtered all the same, by setting a status such as 1206. */
function isPartial(message: Message): boolean {
  return message.status === 206;
}

function recode({ message, traits }: FetchFilterContext, toGzip: boolean): void {
  message.remove('content-encoding');
  message.remove('content-length');
  weakenEtag(message);
  traits.changedGzip = true;
  traits.gzipped = toGzip;
  if (!toGzip) return;
  message.set('Content-Encoding', 'gzip');
  varyOnEncoding(message);
}

const gunzip: FetchFilter = (source, context) => {
  if (isPartial(context.message) || !isGzipEncoded(context.message)) return source;
  recode(context, false);
  return new GunzipSource(source, context, 'U F -');
};

const testgunzip: FetchFilter = (source, context) => {
  if (isPartial(context.message) || !isGzipEncoded(context.message)) return source;
  context.traits.gzipped = true;
  varyOnEncoding(context.message);
  return new TestGunzipSource(source, context, context.traits);
};

const gzip: FetchFilter = (source, context) => {
  if (isPartial(context.message) || context.message.has('content-encoding')) return source;
  recode(context, true);
  return new GzipSource(source, context, context.traits);
};

const esi: FetchFilter = (source, context) =>
  isPartial(context.message) ? refusePart(context, 'esi') : new EsiParsingSource(source, context);

const esiGzip: FetchFilter = (source, context) => {
  if (isPartial(context.message)) return refusePart(context, 'esi_gzip');
  recode(context, true);
  return new EsiGzipSource(source, context);
};

const FETCH_FILTERS = new Map(Object.entries({ gunzip, testgunzip, gzip, esi, esi_gzip: esiGzip }));

/** The value of `beresp.filters` until VCL sets it. Each name follows a space. */
export function defaultFetchFilters(
  beresp: Message,
  wishes: FetchWishes,
  parameters: Parameters,
): string {
  const { doEsi } = wishes;
  const doGzip = wishes.doGzip && parameters.http_gzip_support;
  const doGunzip = wishes.doGunzip && parameters.http_gzip_support;
  if (isPartial(beresp)) return doEsi ? ' esi' : '';
  if (isGzipEncoded(beresp)) {
    if (doEsi) return doGunzip ? ' gunzip esi' : ' gunzip esi_gzip';
    return doGunzip ? ' gunzip' : ' testgunzip';
  }
  const compresses = doGzip && !beresp.has('content-encoding');
  if (doEsi) return compresses ? ' esi_gzip' : ' esi';
  return compresses ? ' gzip' : '';
}

/**
 * For `beresp.filters` and `req.filters`. Closing the result closes all; on failure, the source
 * has been closed.
 */
export function openFetchFilters(
  list: string,
  source: BodySource,
  { log, parameters, counters, beresp, bereq }: FilterContext & { beresp: Message; bereq: Message },
): { source: BodySource; traits: BodyTraits } | BodyFailure {
  const traits = new BodyTraits();
  if (list === '') return { source, traits };
  const context = { log, parameters, counters, message: beresp, url: bereq.url, traits };
  const opened = openFilterList(FETCH_FILTERS, Tag.VfpAcct, list, source, context);
  return opened instanceof BodyFailure ? opened : { source: opened, traits };
}

/** For `req.filters` and `bereq.filters`. Re-read the request's Content-Length afterwards. */
export function openRequestFilters(
  list: string,
  source: BodySource,
  { log, parameters, counters, message }: FilterContext & { message: Message },
): BodySource | BodyFailure {
  const traits = new BodyTraits();
  const context = { log, parameters, counters, message, url: message.url, traits };
  return openFilterList(FETCH_FILTERS, Tag.VfpAcct, list, source, context);
}
