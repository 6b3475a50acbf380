import {
  parseIp,
  withoutZone,
  type InternetAddress,
  type SocketAddress,
} from '../../base/host/index.js';
import { Command, Protocol, TlvType, V2_SIGNATURE } from './format.js';

/** Version 1 has no room for an authority. */
export function encodeProxyHeader(
  version: 1 | 2,
  client: InternetAddress,
  server: InternetAddress,
  authority?: string,
): Buffer {
  const isIpv4 = client.family === 'ipv4' && server.family === 'ipv4';
  const ips = [client, server].map((address) => (isIpv4 ? address.ip : asIpv6(address)));
  if (version === 1) {
    const line = `PROXY ${isIpv4 ? 'TCP4' : 'TCP6'} ${ips.join(' ')} ${client.port} ${server.port}`;
    return Buffer.from(`${line}\r\n`);
  }
  return version2(Command.proxy, isIpv4 ? Protocol.tcp4 : Protocol.tcp6, [
    ...ips.map((ip) => parseIp(ip) ?? new Uint8Array(isIpv4 ? 4 : 16)),
    uint16(client.port),
    uint16(server.port),
    ...(authority ? [tlv(TlvType.authority, Buffer.from(authority, 'latin1'))] : []),
  ]);
}

/** For a connection that is made on nobody's behalf, such as a probe's. */
export function encodeLocalProxyHeader(version: 1 | 2, local: SocketAddress): Buffer {
  if (version === 2) return version2(Command.local, Protocol.unspecified, []);
  if (local.family === 'unix') return Buffer.from('PROXY UNKNOWN\r\n');
  return encodeProxyHeader(1, local, local);
}

/** Both addresses of a header must be of one family. */
function asIpv6({ family, ip }: InternetAddress): string {
  return family === 'ipv6' ? withoutZone(ip) : `::ffff:${ip}`;
}

function version2(command: number, protocol: number, parts: readonly Uint8Array[]): Buffer {
  const body = Buffer.concat(parts);
  const start = Buffer.from(V2_SIGNATURE + String.fromCharCode(0x20 | command, protocol), 'latin1');
  return Buffer.concat([start, uint16(body.length), body]);
}

function tlv(type: number, value: Buffer): Buffer {
  return Buffer.concat([Uint8Array.of(type), uint16(value.length), value]);
}

function uint16(value: number): Uint8Array {
  return Uint8Array.of(value >> 8, value);
}
