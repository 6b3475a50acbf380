import { RangeRefusal, selectRange } from '../../services/filters/range.js';
import type { Fields } from '../../protocols/http/fields.js';
import { parseLength } from '../../protocols/http/lists.js';

const CONTENT_RANGE = /^bytes +(?:(\d+)-(\d+)|\*)\/(\d+|\*)$/i;
const SINGLE_RANGE = /^bytes=(\d*)-(\d*)$/i;

/** What is wrong with a request's Range, if anything is. Several ranges are the backend's matter. */
export function checkRange(request: Fields): string | undefined {
  const first = request.get('range')?.split(',')[0];
  const selected = first === undefined ? undefined : selectRange(first, -1);
  return selected instanceof RangeRefusal ? `Invalid range header (${selected.reason})` : undefined;
}

/** What is wrong with a backend's Content-Range, given what it was asked for, if anything is. */
export function checkContentRange(request: Fields, response: Fields): string | undefined {
  const value = response.get('content-range');
  // Other units mean nothing to us, and pass through.
  if (value === undefined || !/^bytes\b/i.test(value)) return undefined;
  const match = CONTENT_RANGE.exec(value);
  const [first, last, total] = (match ?? []).slice(1).map(Number);
  if (!match || first > last || last >= total || (Number.isNaN(first) && Number.isNaN(total))) {
    return 'Invalid content-range header';
  }
  const asked = request.get('range');
  if (asked === undefined) return 'Unexpected content-range header';
  if (Number.isNaN(first)) return undefined;
  const length = parseLength(response.get('content-length') ?? '');
  if (length !== undefined && length !== last - first + 1) {
    return `Expected content length ${last - first + 1}, got ${length}`;
  }
  return compareWithAsked(asked, first, last, total);
}

function compareWithAsked(
  asked: string,
  first: number,
  last: number,
  total: number,
): string | undefined {
  const [, from, to] = SINGLE_RANGE.exec(asked) ?? [];
  if (!from && !to) return undefined;
  const knownEnd = Number.isNaN(total) ? last : total - 1;
  const wantedFirst = from ? Number(from) : Math.max(0, knownEnd + 1 - Number(to));
  const wantedLast = from && to ? Math.min(Number(to), knownEnd) : knownEnd;
  // Varnish words these as what the answer would have needed to be asked.
  if (first !== wantedFirst) return `Expected low range ${first}, got ${wantedFirst}`;
  // A range may be answered in part, as servers of large media do (RFC 9110, section 15.3.7).
  return last <= wantedLast ? undefined : `Expected minimum high range ${last}, got ${wantedLast}`;
}
