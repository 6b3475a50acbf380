// Writes the header of the PROXY protocol, versions 1 and 2.
import { decodeHex, encodeNumber, WireError } from './parser.js';

export interface ProxyEndpoint {
  readonly family: 'ipv4' | 'ipv6';
  readonly ip: string;
  readonly port: number;
}

const SIGNATURE = '\r\n\r\n\0\r\nQUIT\n';
const VERSION_2_PROXY = '\x21';
const TCP_OVER = { ipv4: '\x11', ipv6: '\x21' };
const MAXIMUM_LENGTH = 0xffff;

const TLV_TYPES = new Map([
  ['alpn', 0x01],
  ['authority', 0x02],
  ['crc32c', 0x03],
  ['noop', 0x04],
  ['unique_id', 0x05],
  ['ssl', 0x20],
  ['netns', 0x30],
]);

export function encodeProxy1(client: ProxyEndpoint, server: ProxyEndpoint): string {
  const protocol = commonFamily(client, server) === 'ipv4' ? 'TCP4' : 'TCP6';
  return `PROXY ${protocol} ${client.ip} ${server.ip} ${client.port} ${server.port}\r\n`;
}

/** Each of `tlvs` is `TYPE=VALUE`. Either side may be hexadecimal, after `0x`. */
export function encodeProxy2(
  client: ProxyEndpoint,
  server: ProxyEndpoint,
  tlvs: readonly string[],
): string {
  const family = TCP_OVER[commonFamily(client, server)];
  const addresses = ipBytes(client) + ipBytes(server);
  const ports = encodeNumber(client.port, 2) + encodeNumber(server.port, 2);
  const payload = addresses + ports + tlvs.map(encodeTlv).join('');
  return SIGNATURE + VERSION_2_PROXY + family + withLength(payload);
}

function commonFamily(client: ProxyEndpoint, server: ProxyEndpoint): ProxyEndpoint['family'] {
  if (client.family === server.family) return client.family;
  throw new WireError('The two addresses of a PROXY header must be of one family');
}

function encodeTlv(text: string): string {
  const [, type, value] = /^([^=]+)=([^]*)$/.exec(text) ?? [];
  if (type === undefined) throw new WireError(`"${text}" is not TYPE=VALUE`);
  const code = /^0x[\da-f]{2}$/i.test(type) ? Number(type) : TLV_TYPES.get(type.toLowerCase());
  if (code === undefined) {
    const names = [...TLV_TYPES.keys()].join(', ');
    throw new WireError(`"${type}" is not a TLV type: use 0xNN or one of ${names}`);
  }
  const bytes = value.startsWith('0x') ? decodeHex(value.slice(2)) : value;
  return encodeNumber(code, 1) + withLength(bytes);
}

function withLength(bytes: string): string {
  if (bytes.length <= MAXIMUM_LENGTH) return encodeNumber(bytes.length, 2) + bytes;
  throw new WireError(`A PROXY header holds at most ${MAXIMUM_LENGTH} bytes`);
}

function ipBytes({ family, ip }: ProxyEndpoint): string {
  if (family === 'ipv4') return dottedBytes(ip);
  const [before, after = ''] = ip.split('::').map(groupBytes);
  return before.padEnd(16 - after.length, '\0') + after;
}

function groupBytes(groups: string): string {
  const bytesOf = (group: string): string =>
    group.includes('.') ? dottedBytes(group) : encodeNumber(parseInt(group, 16), 2);
  return groups && groups.split(':').map(bytesOf).join('');
}

function dottedBytes(ip: string): string {
  return String.fromCharCode(...ip.split('.').map(Number));
}
