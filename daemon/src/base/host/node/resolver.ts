import type { InternetAddress, ResolveOptions } from '../network.js';
import { SystemError } from '../system-error.js';
import { koffi } from './koffi.js';
import { bind, bindAsync, SOCK_STREAM } from './libc.js';
import { decodeAddress } from './socket-address.js';

const AI_PASSIVE = 1;
const AI_NUMERICHOST = 4;
const EAI_NONAME = -2;
const EAI_SERVICE = -8;
const ERROR_CODES = new Map([
  [EAI_NONAME, 'EAI_NONAME'],
  [-3, 'EAI_AGAIN'],
  [-5, 'EAI_NODATA'],
  [EAI_SERVICE, 'EAI_SERVICE'],
]);
/** `struct addrinfo` on 64-bit Linux. */
const ADDRINFO = { bytes: 48, addressLength: 16, address: 24, next: 40 };

type Query = [name: string | null, service: string, hints: Int32Array, list: BigUint64Array];

const PROTOTYPE = 'int getaddrinfo(const char *, const char *, void *, void *)';
const getaddrinfo = bind<Query>(PROTOTYPE);
const getaddrinfoAsync = bindAsync<Query>(PROTOTYPE);
const freeaddrinfo = bind<[bigint], void>('void freeaddrinfo(void *)');
const describeError = bind<[number], string>('const char *gai_strerror(int)');

export function resolveNow(
  name: string,
  service: string,
  options?: ResolveOptions,
): InternetAddress[] {
  const query = makeQuery(name, service, options?.numericOnly ? AI_NUMERICHOST : 0);
  return collect(getaddrinfo(...query), query);
}

export async function resolve(name: string, service: string): Promise<InternetAddress[]> {
  const query = makeQuery(name, service, 0);
  return collect(await getaddrinfoAsync(...query), query);
}

function makeQuery(name: string, service: string, flags: number): Query {
  if (name.includes('\0')) throw resolverError(EAI_NONAME);
  // The C library would take the port modulo 65536.
  if (Number(service) > 0xffff) throw resolverError(EAI_SERVICE);
  const hints = new Int32Array(new ArrayBuffer(ADDRINFO.bytes));
  hints.set([flags | AI_PASSIVE, 0, SOCK_STREAM]);
  return [name === '' ? null : name, service, hints, new BigUint64Array(new ArrayBuffer(8))];
}

function resolverError(status: number): SystemError {
  return new SystemError(ERROR_CODES.get(status) ?? 'EAI_FAIL', status, describeError(status));
}

function collect(status: number, [, , , [list]]: Query): InternetAddress[] {
  if (status !== 0) throw resolverError(status);
  const found = new Map<string, InternetAddress>();
  for (let pointer = list; pointer !== 0n;) {
    const entry = copyFrom(pointer, ADDRINFO.bytes);
    const length = entry.readUInt32LE(ADDRINFO.addressLength);
    const encoded = copyFrom(entry.readBigUInt64LE(ADDRINFO.address), length);
    const address = decodeAddress(encoded, length);
    if (address.family !== 'unix') found.set(address.ip, address);
    pointer = entry.readBigUInt64LE(ADDRINFO.next);
  }
  freeaddrinfo(list);
  return [...found.values()];
}

function copyFrom(pointer: bigint, length: number): Buffer {
  return Buffer.from(koffi().decode(pointer, 'uint8_t', length) as Uint8Array);
}
