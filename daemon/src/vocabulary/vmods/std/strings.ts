import { matchesGlob } from '../../../base/glob.js';
import { toLower, toUpper } from '../../../base/letter-case.js';
import { strftime } from '../../../base/strftime.js';
import type {
  HeaderReference,
  VclContext,
  VmodFunction,
} from '../../../transaction/modules/vmod.js';
import { borrow, converted } from '../../operations/operations.js';

/** What Varnish needs for each parameter while it sorts. */
const SORTING_BYTES = 16;

/**
 * Varnish keeps the order of two parameters if one starts with the other. That is no total order,
 * so only the same algorithm, a merge sort, gives the same cache keys.
 */
function mergeSort(parameters: readonly string[]): readonly string[] {
  if (parameters.length < 2) return parameters;
  const left = mergeSort(parameters.slice(0, parameters.length >> 1));
  const right = mergeSort(parameters.slice(parameters.length >> 1));
  const merged: string[] = [];
  let [l, r] = [0, 0];
  while (l < left.length && r < right.length) {
    merged.push(left[l] <= right[r] || left[l].startsWith(right[r]) ? left[l++] : right[r++]);
  }
  while (l < left.length) merged.push(left[l++]);
  while (r < right.length) merged.push(right[r++]);
  return merged;
}

function sortQuery(context: VclContext, url: string | undefined): string | undefined {
  const start = (url?.indexOf('?') ?? -1) + 1;
  if (url === undefined || start === 0 || !url.includes('&', start)) return url;
  const parameters = url.slice(start).split('&').filter(Boolean);
  const { workspace } = context;
  const hasRoom =
    workspace.allocate(url.length + 1) && borrow(workspace, parameters.length * SORTING_BYTES + 1);
  return hasRoom ? url.slice(0, start) + mergeSort(parameters).join('&') : url;
}

export const STRING_FUNCTIONS: readonly VmodFunction[] = [
  {
    signature: 'VOID collect(HEADER hdr, STRING sep = ", ")',
    help: 'Joins all headers of that name into one.',
    call: (_, { message, name }: HeaderReference, separator: string | undefined) =>
      message.collect(name.toLowerCase(), separator || ', '),
  },
  {
    signature: 'STRING querysort(STRING)',
    help: 'The URL with its query parameters sorted, and empty ones left out.',
    call: sortQuery,
  },
  {
    signature: 'STRING toupper(STRANDS s)',
    help: 'With ASCII letters in upper case.',
    call: (context, text: string) => converted(context, toUpper(text)),
  },
  {
    signature: 'STRING tolower(STRANDS s)',
    help: 'With ASCII letters in lower case.',
    call: (context, text: string) => converted(context, toLower(text)),
  },
  {
    signature: 'STRING strstr(STRING s1, STRING s2)',
    help: '`s1` from the first `s2` in it on. Unset if there is none.',
    call(_, text: string | undefined, wanted: string | undefined) {
      const start = wanted === undefined ? -1 : (text?.indexOf(wanted) ?? -1);
      return start < 0 ? undefined : text?.slice(start);
    },
  },
  {
    signature:
      'BOOL fnmatch(STRING pattern, STRING subject, BOOL pathname = 1, BOOL noescape = 0, BOOL period = 0)',
    help: 'Whether a shell pattern matches, as with fnmatch(3). An unset argument fails.',
    call(
      context: VclContext,
      pattern: string | undefined,
      subject: string | undefined,
      ...[pathname, noescape, period]: boolean[]
    ) {
      if (pattern === undefined) context.fail('std.fnmatch(): pattern is NULL');
      if (subject === undefined) context.fail('std.fnmatch(): subject is NULL');
      return matchesGlob(pattern, subject, { pathname, noescape, period });
    },
  },
  {
    signature: 'STRING strftime(TIME time, STRING format)',
    help: 'The time in UTC, formatted as by strftime(3).',
    call(context, seconds: number, format: string = '') {
      const date = new Date(Math.trunc(seconds) * 1000);
      if (Number.isNaN(date.getTime())) return '';
      return converted(context, strftime(date, format));
    },
  },
];
