// The request with which `--location` follows a redirect.
import type { Header } from '../../../wire/header.js';
import type { Request, Response } from '../capture.js';
import { cleanUrl, valueOf, without } from '../headers.js';
import type { Order } from './command.js';
import { hasScheme, parseUrl, withoutDotSegments, type Address } from './url.js';

export function followsRedirects({ options }: Order): boolean {
  return options.has('location') || options.has('location-trusted');
}

/** Undefined unless curl goes on to a URL of HTTP. */
export function redirected(order: Order, response: Response): Order | undefined {
  const { request, options, address: from } = order;
  const location = valueOf(response, 'location');
  const isRedirect = response.status >= 300 && response.status < 400;
  const address = isRedirect && location && followsRedirects(order) && resolved(location, from);
  if (!address) return undefined;
  let headers: Header[] = [...request.headers];
  if (address.host !== from.host) {
    const trusted = options.has('location-trusted');
    const withheld = trusted ? [] : ['authorization', 'cookie'];
    headers = [['Host', address.host], ...without(headers, 'host', ...withheld)];
  }
  const path = withoutDotSegments(address.path);
  const url = cleanUrl(address.query === undefined ? path : `${path}?${address.query}`);
  const next: Request = { ...request, url, headers };
  if (losesBody(order, response.status)) {
    next.method = options.last('request') ?? 'GET';
    next.headers = without(headers, 'content-type', 'content-length');
    next.body = undefined;
  }
  return { request: next, address: { ...address, path }, options };
}

function losesBody({ request, options }: Order, status: number): boolean {
  if (!request.body || options.has(`post${status}`)) return false;
  return status === 303 || ([301, 302].includes(status) && !options.has('upload-file'));
}

/** RFC 3986, section 5.2.2. */
function resolved(location: string, { isSecure, host, path }: Address): Address | undefined {
  const reference = cleanUrl(location);
  const scheme = isSecure ? 'https:' : 'http:';
  if (hasScheme(reference)) return parseUrl(reference);
  if (reference.startsWith('//')) return parseUrl(scheme + reference);
  const folder = path.slice(0, path.lastIndexOf('/') + 1);
  const base = reference.startsWith('/') ? '' : /^[?#]/.test(reference) ? path : folder;
  return parseUrl(`${scheme}//${host}${base}${reference}`);
}
