// A log has no bodies, but it shows what each ESI page included.
import type { Body, Request } from '../capture.js';
import { valueOf } from '../headers.js';

const INCLUDE = /<esi:include [^>]*>/g;
const ENTITIES: Readonly<Record<string, string>> = {
  '&': 'amp',
  '"': 'quot',
  '<': 'lt',
  '>': 'gt',
};

/** A page with these includes, to be filled up to its length. */
export function pageIncluding(includes: readonly Request[], page: Request, bytes: number): Body {
  const tags = includes.map((include) => {
    const host = valueOf(include, 'host');
    const origin = host && host !== valueOf(page, 'host') ? `http://${host}` : '';
    const source = (origin + include.url).replace(/[&"<>]/g, (each) => `&${ENTITIES[each]};`);
    return `<esi:include src="${source}"/>`;
  });
  const text = tags.join('');
  return { text, bytes: Math.max(text.length, bytes), isMadeUp: true };
}

/** What a made-up page adds to the response by itself. */
export function bytesBesideIncludes({ text = '', bytes }: Body): number {
  return bytes - text.length + text.replace(INCLUDE, '').length;
}
