import { parseDate } from './date.js';
import type { Fields } from './fields.js';
import { listMembers } from './lists.js';
import type { Message } from './message.js';

/**
 * Last-Modified, if it is at least a second older than Date. A newer one is weak: the resource may
 * have changed again within that second (RFC 9110, section 8.8.2.2).
 */
export function strongLastModified(response: Fields): string | undefined {
  const text = response.get('last-modified');
  const modifiedAt = parseDate(text);
  const sentAt = parseDate(response.get('date'));
  if (modifiedAt === undefined || sentAt === undefined) return undefined;
  return modifiedAt + 1 <= sentAt ? text : undefined;
}

function opaqueTag(tag: string): string {
  return tag.startsWith('W/') ? tag.slice(2) : tag;
}

function matchesTag(request: Fields, wanted: string, tag: string | undefined): boolean {
  if (tag === undefined) return false;
  // A range of one representation must not be taken for a range of an equivalent one.
  if (request.has('range')) return !tag.startsWith('W/') && wanted === tag;
  if (wanted === '*' || opaqueTag(wanted) === opaqueTag(tag)) return true;
  return listMembers(wanted).some((member) => opaqueTag(member) === opaqueTag(tag));
}

/** Whether the client already has this response, which the origin made at `createdAt`. */
export function isNotModified(
  request: Fields,
  response: Fields,
  createdAt: number,
  now: number,
): boolean {
  const tags = request.get('if-none-match');
  if (tags !== undefined) return matchesTag(request, tags, response.get('etag'));
  const since = parseDate(request.get('if-modified-since'));
  // No copy can be from the future: such a date would make every later change look old.
  if (since === undefined || since > now) return false;
  const lastModified = response.get('last-modified');
  if (lastModified === undefined) return Math.floor(createdAt) <= since;
  return (parseDate(lastModified) ?? Infinity) <= since;
}

/** For a body that is no longer byte for byte the origin's (RFC 9110, section 8.8.1). */
export function weakenEtag(response: Message): void {
  const tag = response.get('etag');
  if (tag !== undefined && !tag.startsWith('W/')) response.set('ETag', `W/${tag}`, 'etag');
}
