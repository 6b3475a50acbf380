import { BodyFailure, type BodySource } from '../../protocols/http/body.js';
import { acceptsGzip } from '../../protocols/http/lists.js';
import { weakenEtag } from '../../protocols/http/validators.js';
import { StoredBodySource } from '../storage/index.js';
import { Tag } from '../../facts/telemetry/writer.js';
import { EsiAssemblySource } from './esi/assembly-source.js';
import { openFilterList } from './filter-list.js';
import type { DeliveryContext, Filter } from './filter.js';
import { GunzipSource } from './gzip/sources.js';

import { range } from './range.js';

type DeliveryFilter = Filter<DeliveryContext>;

const esi: DeliveryFilter = (source, context) => {
  const traits = context.object?.traits;
  const { includer } = context;
  if (traits?.esi === undefined || !includer) return source;
  weakenEtag(context.resp);
  context.length = -1;
  return new EsiAssemblySource(source, traits.esi, traits.gzipped, includer, context);
};

const gunzip: DeliveryFilter = (source, context) => {
  const { resp, object } = context;
  if (context.length === 0) return source;
  resp.remove('content-encoding');
  weakenEtag(resp);
  const isMeasured = source instanceof StoredBodySource && object && object.traits.gzipStopBit > 0;
  context.length = isMeasured ? object.traits.gunzippedLength : -1;
  return new GunzipSource(source, context, 'U D -');
};

const DELIVERY_FILTERS = new Map(Object.entries({ esi, gunzip, range }));

/** The value of `resp.filters` until VCL sets it. Each name follows a space. */
export function defaultDeliveryFilters(
  context: Pick<
    DeliveryContext,
    'req' | 'resp' | 'object' | 'parameters' | 'esiEnabled' | 'isRetrieval'
  >,
): string {
  const { req, resp, object, parameters } = context;
  let list = '';
  if (context.esiEnabled && object?.traits.esi !== undefined) list += ' esi';
  if (
    object?.traits.gzipped &&
    parameters.http_gzip_support &&
    !acceptsGzip(req.get('accept-encoding'))
  ) {
    list += ' gunzip';
  }
  const mayBeCut = parameters.http_range_support && resp.status === 200 && context.isRetrieval;
  if (mayBeCut && req.has('range')) list += ' range';
  return list;
}

/** Closing the result closes all; on failure, the source has been closed. */
export function openDelivery(
  list: string,
  source: BodySource,
  context: DeliveryContext,
): BodySource | BodyFailure {
  const opened = openFilterList(DELIVERY_FILTERS, Tag.VdpAcct, list, source, context);
  if (opened instanceof BodyFailure) context.log.text(Tag.Error, opened.reason);
  return opened;
}
