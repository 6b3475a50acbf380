// A terminal session with curl: its commands, and what they print.
import type { Exchange } from '../capture.js';
import { isFailurePage } from '../faults/settle.js';
import { bodyOfLength, valueOf } from '../headers.js';
import type { Notes } from '../notes.js';
import { unquote, type Line } from '../pasted.js';
import { findCommand } from './finding.js';
import { requestIn } from './head-lines.js';
import { readSession } from './session.js';
import { asVerbose, startsTrace } from './trace.js';
import { asTyped, withoutQuotes } from './typed.js';
import { unwrapped } from './wrapped.js';

export function looksLikeCurl(lines: readonly Line[]): boolean {
  return lines.some(
    (line) =>
      findCommand(asTyped(unquote(line)).text) || requestIn(line.text) || startsTrace(line.text),
  );
}

export function readCurl(lines: readonly Line[], notes: Notes): Exchange[] {
  const typed = asVerbose(withoutQuotes(lines).map(asTyped), notes);
  const exchanges = readSession(unwrapped(typed, notes), notes);
  for (const exchange of exchanges) {
    const { request, response } = exchange;
    request.body ??= bodyOfLength(valueOf(request, 'content-length'));
    if (response) response.body = bodyOfLength(valueOf(response, 'content-length'));
    if (isFailurePage(response)) exchange.report ??= { code: 0, text: '' };
  }
  setTimes(exchanges);
  return exchanges;
}

/** A response was sent at its Date plus its Age. A request without those follows the one before. */
function setTimes(exchanges: readonly Exchange[]): void {
  const times = exchanges.map(({ response }) =>
    response
      ? Date.parse(valueOf(response, 'date') ?? '') / 1000 + (Number(valueOf(response, 'age')) || 0)
      : NaN,
  );
  let latest = times.find(Number.isFinite) ?? 0;
  for (const [index, exchange] of exchanges.entries())
    exchange.start = latest = Math.max(latest, times[index] || 0);
}
