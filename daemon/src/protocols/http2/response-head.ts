import { isBlank, valueOf, type Fields } from '../http/fields.js';
import { listMembers } from '../http/lists.js';
import { encodeField, encodeStatus } from './hpack/encoder.js';
import { isConnectionSpecific } from './request-head.js';

/** The header block of a response, without what only HTTP/1 may say. */
export function encodeResponseHead(status: number, fields: Fields): string {
  const { names, lines } = fields;
  const hopByHop = fields.has('connection')
    ? listMembers(fields.getAll('connection').join().toLowerCase())
    : undefined;
  let block = encodeStatus(status);
  for (let index = 0; index < names.length; index++) {
    const name = names[index];
    if (isConnectionSpecific(name) || hopByHop?.includes(name)) continue;
    block += encodeField(name, withoutFinalBlanks(valueOf(lines[index], name.length)));
  }
  return block;
}

/** VCL may leave them, and a client must then take the response as malformed. */
function withoutFinalBlanks(value: string): string {
  let end = value.length;
  while (end > 0 && isBlank(value.charCodeAt(end - 1))) end--;
  return end === value.length ? value : value.slice(0, end);
}
