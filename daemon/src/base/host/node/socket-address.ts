// Converts between addresses and `struct sockaddr`, on a little-endian machine.
import { MAXIMUM_UNIX_PATH_BYTES } from '../addresses.js';
import { formatIp, parseIp, withoutZone } from '../ip.js';
import type { SocketAddress } from '../network.js';
import { AF_INET, AF_INET6, AF_UNIX, bind, checked, libc, systemError } from './libc.js';

export const SOCKET_ADDRESS_BYTES = 128;
export const FAMILIES = { unix: AF_UNIX, ipv4: AF_INET, ipv6: AF_INET6 } as const;

const SCOPE_ID_OFFSET = 24;
const INTERFACE_NAME_BYTES = 16;

const interfaceIndex = bind<[string]>('unsigned int if_nametoindex(const char *)');
const interfaceName = bind<[number, Buffer], string | null>(
  'const char *if_indextoname(unsigned int, void *)',
);

export function encodeAddress(address: SocketAddress): Buffer {
  if (address.family === 'unix') return encodePath(address.path);
  const isIpv4 = address.family === 'ipv4';
  const ip = parseIp(isIpv4 ? address.ip : withoutZone(address.ip));
  const isPort = Number.isInteger(address.port) && address.port >= 0 && address.port <= 0xffff;
  if (ip?.length !== (isIpv4 ? 4 : 16) || !isPort) throw systemError('EINVAL');
  const encoded = Buffer.alloc(isIpv4 ? 16 : 28);
  encoded.writeUInt16LE(FAMILIES[address.family], 0);
  encoded.writeUInt16BE(address.port, 2);
  encoded.set(ip, isIpv4 ? 4 : 8);
  const zone = address.ip.split('%').at(1);
  if (zone !== undefined) encoded.writeUInt32LE(scopeIdOf(zone), SCOPE_ID_OFFSET);
  return encoded;
}

function scopeIdOf(zone: string): number {
  const id = interfaceIndex(zone) || (/^\d+$/.test(zone) ? Number(zone) : 0);
  if (id === 0 || id > 0xffffffff) throw systemError('ENODEV');
  return id;
}

/** Such as `%eth0`, as getnameinfo(3) writes it. */
function zoneSuffixOf(scopeId: number): string {
  if (scopeId === 0) return '';
  return `%${interfaceName(scopeId, Buffer.alloc(INTERFACE_NAME_BYTES)) ?? scopeId}`;
}

/** An abstract name is exactly as long as it is: padding would make it another name. */
function encodePath(path: string): Buffer {
  if (Buffer.byteLength(path) > MAXIMUM_UNIX_PATH_BYTES) throw systemError('ENAMETOOLONG');
  const name = path.startsWith('@') ? `\0${path.slice(1)}` : `${path}\0`;
  const encoded = Buffer.from(`\0\0${name}`);
  encoded.writeUInt16LE(AF_UNIX, 0);
  return encoded;
}

export function decodeAddress(encoded: Buffer, length: number): SocketAddress {
  switch (encoded.readUInt16LE(0)) {
    case AF_INET: {
      const ip = `${encoded[4]}.${encoded[5]}.${encoded[6]}.${encoded[7]}`;
      return { family: 'ipv4', ip, port: encoded.readUInt16BE(2) };
    }
    case AF_INET6: {
      const ip =
        formatIp(encoded.subarray(8, 24)) + zoneSuffixOf(encoded.readUInt32LE(SCOPE_ID_OFFSET));
      return { family: 'ipv6', ip, port: encoded.readUInt16BE(2) };
    }
    default: {
      const name = encoded.toString('utf8', 2, length);
      const path = name.startsWith('\0') ? `@${name.slice(1)}` : name.split('\0')[0];
      return { family: 'unix', path };
    }
  }
}

export function localAddressOf(descriptor: number): SocketAddress {
  const encoded = Buffer.allocUnsafe(SOCKET_ADDRESS_BYTES);
  const length = Buffer.allocUnsafe(4);
  length.writeInt32LE(encoded.length);
  checked(libc.getsockname(descriptor, encoded, length));
  return decodeAddress(encoded, length.readInt32LE());
}
