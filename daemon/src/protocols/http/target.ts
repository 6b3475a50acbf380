/** A request target in absolute form, taken apart. */
export interface AbsoluteTarget {
  readonly authority: string;
  readonly url: string;
}

const ABSOLUTE_FORM = /^http(s?):\/\/([^/?]*)(.*)$/is;
const SCHEME = /^[a-z][a-z\d+.-]*:/i;
/** RFC 9110, section 7.2, and an IPv6 address without its brackets, as Varnish's probes send. */
const HOST = /^(?:(?:[\w.~%!$&'()*+,;=-]*|\[[\w:.%~-]+\])(?::\d*)?|[\da-f]*:[\da-f]*:[\da-f:.]*)$/i;

/** RFC 9112, sections 3.2.2 and 3.2.4. Undefined for any other form, or another scheme. */
export function splitAbsoluteTarget(
  method: string,
  target: string,
  takesHttps: boolean,
): AbsoluteTarget | undefined {
  const [, secure, authority, rest] = ABSOLUTE_FORM.exec(target) ?? [];
  if (authority === undefined || (secure && !takesHttps)) return undefined;
  if (rest === '' && method === 'OPTIONS') return { authority, url: '*' };
  return { authority, url: rest.startsWith('/') ? rest : `/${rest}` };
}

/**
 * Whether a target such as `ftp://shop.example/admin` or `http:/admin` has a path that an origin
 * would find in it, and a rule on `req.url` would not.
 */
export function hidesPath(method: string, target: string): boolean {
  return method !== 'CONNECT' && SCHEME.test(target) && !ABSOLUTE_FORM.test(target);
}

/** Anything else may name one site to VCL and another to the origin, or bring a path of its own. */
export function isValidHost(value: string): boolean {
  return HOST.test(value);
}
