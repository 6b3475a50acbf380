// What curl makes of a URL. Not `URL`, which encodes and tidies more than curl does.
import { isIPv4 } from 'node:net';
import { domainToASCII } from 'node:url';
import { toReadable } from '../../../../../daemon/src/index.js';
import { percentDecoded } from '../../../wire/percent.js';

export interface Address {
  readonly isSecure: boolean;
  /** "name:password", or a name alone. */
  readonly user?: string;
  /** As the `Host` header has it. */
  readonly host: string;
  readonly path: string;
  readonly query?: string;
}

const PARTS =
  /^(?:([a-z][a-z\d+.-]*):\/{1,3})?(?:([^/?#]*)@)?(\[[^\]/]+\]|[^/?#:@\0- [\]<>"`\\]+)(?::(\d*))?(\/[^?#]*)?(?:\?([^#]*))?(?:#|$)/i;

export function hasScheme(url: string): boolean {
  return /^[a-z][a-z\d+.-]*:\//i.test(url);
}

/** Undefined unless it is one of HTTP. */
export function parseUrl(url: string, defaultScheme = 'http'): Address | undefined {
  const parts = PARTS.exec(url);
  if (!parts) return undefined;
  const [, scheme = defaultScheme, user, name, port, path = '/', query] = parts;
  const isSecure = /^https$/i.test(scheme);
  const host = hostOf(name);
  if (!/^https?$/i.test(scheme) || !host || Number(port) > 0xffff) return undefined;
  const isDefaultPort = !port || Number(port) === (isSecure ? 443 : 80);
  return {
    isSecure,
    user: user && percentDecoded(user),
    host: isDefaultPort ? host : `${host}:${Number(port)}`,
    path: path.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`),
    query,
  };
}

/** A name keeps its case. An address is written in its usual form, and without its zone. */
function hostOf(written: string): string {
  if (written.startsWith('[')) return domainToASCII(written.replace(/%.*/s, ']'));
  const name = percentDecoded(written);
  const usual = domainToASCII(toReadable(name));
  return isIPv4(usual) || /[^!-~]/.test(name) ? usual : name;
}

/** RFC 3986, section 5.2.4. */
export function withoutDotSegments(path: string): string {
  const kept: string[] = [];
  for (const segment of path
    .replace(/\/\.\.?$/, '$&/')
    .split('/')
    .slice(1)) {
    if (segment === '..') kept.pop();
    else if (segment !== '.') kept.push(segment);
  }
  return `/${kept.join('/')}`;
}
