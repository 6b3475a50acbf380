import type { InternetAddress, Network, ResolveOptions, SocketAddress } from './network.js';
import { SystemError } from './system-error.js';

/** The longest path that `struct sockaddr_un` holds. */
export const MAXIMUM_UNIX_PATH_BYTES = 107;

/** What Varnish shows as the IP address and port of a Unix socket. */
const NO_IP: InternetAddress = { family: 'ipv4', ip: '0.0.0.0', port: 0 };

export interface Endpoint {
  /** Empty for "any address". */
  readonly name: string;
  readonly service: string | undefined;
}

export function internetAddress(ip: string, port: number): InternetAddress {
  return { family: ip.includes(':') ? 'ipv6' : 'ipv4', ip, port };
}

export function asInternetAddress(address: SocketAddress): InternetAddress {
  return address.family === 'unix' ? NO_IP : address;
}

export function isUnixPath(text: string): boolean {
  return text.startsWith('/') || text.startsWith('@');
}

export function isWildcard(address: SocketAddress): boolean {
  return address.family !== 'unix' && (address.ip === '0.0.0.0' || address.ip === '::');
}

/** `127.0.0.1:80`, `[::1]:80`, or the path. */
export function formatAddress(address: SocketAddress): string {
  if (address.family === 'unix') return address.path;
  return `${address.family === 'ipv6' ? `[${address.ip}]` : address.ip}:${address.port}`;
}

/**
 * Splits `host`, `host:port`, `host port`, `:port`, `[::1]`, `[::1]:port` or a bare IPv6 address.
 * Throws `SystemError` with Varnish's words.
 */
export function parseEndpoint(text: string): Endpoint {
  if (text.startsWith('[')) return parseBracketed(text);
  let separator = text.indexOf(' ');
  if (separator < 0 && text.indexOf(':') === text.lastIndexOf(':')) separator = text.indexOf(':');
  if (separator < 0) return { name: text, service: undefined };
  return { name: text.slice(0, separator), service: text.slice(separator + 1) };
}

function parseBracketed(text: string): Endpoint {
  const end = text.indexOf(']');
  if (end < 0) throw invalid("IPv6 address lacks ']'");
  const name = text.slice(1, end);
  if (end === text.length - 1) return { name, service: undefined };
  if (!': '.includes(text[end + 1])) throw invalid('IPv6 address has wrong port separator');
  return { name, service: text.slice(end + 2) };
}

function invalid(message: string): SystemError {
  return new SystemError('EINVAL', 22, message);
}

/** Every address of an endpoint, in the resolver's order. Blocks, and throws `SystemError`. */
export function resolveEndpoint(
  network: Network,
  text: string,
  defaultService: string,
  options?: ResolveOptions,
): InternetAddress[] {
  const { name, service } = parseEndpoint(text);
  return network.resolveNow(name, service ?? defaultService, options);
}
