import { Tag } from '../../facts/telemetry/writer.js';
import { BodyFailure, type BodySource } from '../../protocols/http/body.js';
import { Destination } from '../../protocols/http/forwarding.js';
import { parseLength } from '../../protocols/http/lists.js';
import type { BodyTraits } from '../../services/cache/index.js';
import { openFetchFilters } from '../../services/filters/index.js';
import { GuardedSource } from '../../transaction/guarded-source.js';
import type { Next } from '../../transaction/task.js';
import { backendError, fail } from './error.js';
import type { Exchange } from './exchange.js';
import type { ObjectFetch } from './object-fetch.js';

/** The numbers of the `Fetch_Body` record. */
const FRAMING_CODES = { none: 0, error: 1, chunked: 2, length: 3, eof: 4 };

export function fetchBody(fetch: ObjectFetch): Next<ObjectFetch> {
  const { beresp, bereq, log } = fetch;
  const { parameters, counters } = fetch.services;
  const exchange = fetch.exchange as Exchange;
  if (exchange.isEnded) return refuseBody(fetch, 'No backend connection (rollback?)');
  const { kind } = exchange.framing;
  const filters = kind === 'none' ? '' : fetch.responseFilters;
  // No bytes are no gzip stream. The answers to HEAD and 304 describe a body that exists elsewhere.
  const isEmpty = kind === 'none' && bereq.method !== 'HEAD' && beresp.status !== 304;
  if (isEmpty) beresp.remove('content-encoding');
  log.text(Tag.Filters, filters);

  const opened = openFetchFilters(filters, exchange.openBody(), {
    beresp,
    bereq,
    log,
    parameters,
    counters,
  });
  if (opened instanceof BodyFailure) return refuseBody(fetch, opened.reason);
  // A filter that could not say how it codes the body would have it misread by every client.
  if (fetch.workspace.overflowed && filters !== '') {
    opened.source.close();
    return refuseBody(fetch, 'Workspace overflow');
  }
  if (!openObject(fetch, opened.traits)) {
    opened.source.close();
    exchange.end('RX_BODY');
    return backendError(fetch);
  }
  // Includes cannot be delivered before the whole body has been searched for them.
  if (kind === 'none' || /(^|\s)esi/.test(filters)) fetch.settings.doStream = false;
  log.text(
    Tag.Fetch_Body,
    `${FRAMING_CODES[kind]} ${kind} ${fetch.settings.doStream ? 'stream' : '-'}`,
  );
  const expectedLength =
    kind === 'none' ? 0 : (parseLength(beresp.get('content-length') ?? '') ?? -1);
  return store(fetch, opened.source, expectedLength);
}

/** Gives the object its head and a place in storage. */
export function openObject(fetch: ObjectFetch, traits: BodyTraits | undefined): boolean {
  const { beresp, bereq, settings, lifetime, treatment, uncacheable } = fetch;
  const head = beresp.toHead(uncacheable ? Destination.PassedResponse : Destination.CachedResponse);
  if (fetch.writer.open({ head, bereq, lifetime, store: settings.storage, treatment, traits }))
    return true;
  fetch.log.text(Tag.FetchError, 'Could not get storage');
  return false;
}

/** Fills the object from `source`, and closes that. */
export function store(
  fetch: ObjectFetch,
  source: BodySource,
  expectedLength: number,
): Next<ObjectFetch> {
  const { writer } = fetch;
  const { doStream, transitBufferBytes: transitBytes } = fetch.settings;
  if (doStream) {
    writer.publish(expectedLength);
    fetch.tellRequest(true);
  }
  writer.fill(new GuardedSource(source, fetch), { expectedLength, transitBytes }, (failure) => {
    if (failure) fetch.logFailure(failure);
    source.close();
    fetch.run(() => (failure ? failBody(fetch, doStream) : endBody(fetch)));
  });
  return undefined;
}

function endBody(fetch: ObjectFetch): Next<ObjectFetch> {
  fetch.exchange?.end('RX_BODY');
  fetch.timestamp('BerespBody');
  fetch.log.integer(Tag.Length, fetch.object.length);
  fetch.writer.finish('replaced');
  return fetch.conclude(true);
}

function refuseBody(fetch: ObjectFetch, why: string): Next<ObjectFetch> {
  fetch.log.text(Tag.FetchError, why);
  return failBody(fetch, false);
}

function failBody(fetch: ObjectFetch, wasPublished: boolean): Next<ObjectFetch> {
  const exchange = fetch.exchange as Exchange;
  exchange.closeReason = 'RX_BODY';
  exchange.end('RX_BODY');
  if (!wasPublished) return backendError(fetch);
  fetch.services.counters.main.fetch_failed++;
  return fail;
}
