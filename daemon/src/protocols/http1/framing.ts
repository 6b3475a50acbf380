import type { Fields } from '../http/fields.js';
import { parseLength } from '../http/lists.js';

/** How the end of a body is known (RFC 9112, section 6.3). */
export type Framing =
  | { readonly kind: 'none' | 'chunked' | 'eof' | 'error' }
  | { readonly kind: 'length'; readonly sizeBytes: number };

export const NO_BODY: Framing = { kind: 'none' };
export const BAD_FRAMING: Framing = { kind: 'error' };
const CHUNKED: Framing = { kind: 'chunked' };
const UNTIL_EOF: Framing = { kind: 'eof' };

/**
 * What the headers say; `eof` if they say nothing. Whatever two parsers could read differently is
 * an error, since forwarding it would let a request be smuggled.
 */
export function declaredFraming(fields: Fields): Framing {
  const hasLength = fields.has('content-length');
  if (fields.has('transfer-encoding')) {
    const codings = fields.getAll('transfer-encoding');
    const isChunked = codings.length === 1 && codings[0].toLowerCase() === 'chunked';
    return isChunked && !hasLength ? CHUNKED : BAD_FRAMING;
  }
  if (!hasLength) return UNTIL_EOF;
  const lengths = fields.getAll('content-length');
  const sizeBytes = lengths.length === 1 ? parseLength(lengths[0]) : undefined;
  if (sizeBytes === undefined) return BAD_FRAMING;
  return sizeBytes === 0 ? NO_BODY : { kind: 'length', sizeBytes };
}
