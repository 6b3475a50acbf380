/**
 * A variant says which requests an object suits. It has a line for each header that Vary names:
 * the lower-case name, then a colon and the value if the request had that header.
 */
import type { Fields } from '../../protocols/http/fields.js';
import type { Head } from '../../protocols/http/head.js';

const MAXIMUM_NAME_LENGTH = 127;
const MAXIMUM_VALUE_LENGTH = 65_534;

/** A Vary header that cannot be obeyed. */
export class VaryError {
  constructor(readonly reason: string) {}
}

/** No request may reuse such a response (RFC 9111, section 4.1), and the backend is not at fault. */
export const MATCHES_NOTHING = new VaryError('Vary has *');

function lineFor(name: string, request: Fields): string {
  const value = request.isRepeated(name) ? request.getAll(name).join(', ') : request.get(name);
  if (value === undefined) return name;
  let end = value.length;
  while (value[end - 1] === ' ' || value[end - 1] === '\t') end--;
  return `${name}:${value.slice(0, end)}`;
}

function nameIn(line: string): string {
  const colon = line.indexOf(':');
  return colon < 0 ? line : line.slice(0, colon);
}

export function createVariant(response: Head, request: Fields): string | VaryError {
  if (!response.has('vary')) return '';
  const lines: string[] = [];
  for (const member of response.getAll('vary').join(',').split(',')) {
    const name = member.trim().toLowerCase();
    if (name === '') continue;
    if (name === '*') return MATCHES_NOTHING;
    if (name.length > MAXIMUM_NAME_LENGTH) return new VaryError('Vary header name length exceeded');
    if (/[\s:]/.test(name)) return new VaryError('Malformed Vary header');
    const line = lineFor(name, request);
    if (line.length - name.length - 1 > MAXIMUM_VALUE_LENGTH) {
      return new VaryError('Vary header maximum length exceeded');
    }
    lines.push(line);
  }
  return lines.join('\n');
}

/** With `ignoresEncoding`, any Accept-Encoding matches: we decompress for those who need it. */
export function matchesVariant(
  variant: string,
  request: Fields,
  ignoresEncoding: boolean,
): boolean {
  for (let start = 0; start < variant.length;) {
    const newline = variant.indexOf('\n', start);
    const end = newline < 0 ? variant.length : newline;
    const line = variant.slice(start, end);
    const name = nameIn(line);
    const isIgnored = ignoresEncoding && name === 'accept-encoding';
    if (!isIgnored && line !== lineFor(name, request)) return false;
    start = end + 1;
  }
  return true;
}

/** The variant that a request will get if the backend varies as it did for `known`. */
export function predictVariant(known: string, request: Fields): string {
  if (known === '') return '';
  return known
    .split('\n')
    .map((line) => lineFor(nameIn(line), request))
    .join('\n');
}
