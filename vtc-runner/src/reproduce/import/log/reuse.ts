// A cache sends a request again by itself only if the connection that failed was a reused one.
import type { Exchange, Fetch } from '../capture.js';
import { asksToClose } from '../headers.js';
import { occupyingExchange } from '../origin.js';
import type { Transaction } from './records.js';

export function wasResent({ records }: Transaction): boolean {
  const hangUp = records.findIndex(
    ({ tag, text }) => tag === 'FetchError' && /^HTC eof|^http first read error/.test(text),
  );
  return hangUp >= 0 && hangUp < records.findIndex(({ tag }) => tag === 'BerespStatus');
}

/** The request that must come before this one, unless the `latest` fetch has left a connection open. */
export function connectionOpener(exchange: Exchange, latest?: Fetch): Exchange | undefined {
  const [first] = exchange.fetches;
  if (!first?.isResent || (latest && latest.backend === first.backend && staysOpen(latest)))
    return undefined;
  // VCL is likely to choose the same backend within the same folder.
  const folder = /^\/(?:[^?]*\/)?/.exec(exchange.request.url)?.[0] ?? '/';
  const url = `${folder}made-up-to-open-a-connection`;
  const opener = occupyingExchange(exchange, first, url);
  opener.remarks.push('Made up, to leave a connection to the backend open.');
  return opener;
}

function staysOpen({ response, fault, endsConnection, isOptional }: Fetch): boolean {
  return (
    response !== undefined && !asksToClose(response) && !fault && !endsConnection && !isOptional
  );
}
