import type { PeerCredentials, SocketOption, TcpInfo } from '../network.js';
import { addressOf, checked, libc, SOL_SOCKET } from './libc.js';

const IPPROTO_IP = 0;
const IPPROTO_TCP = 6;
const IPPROTO_IPV6 = 41;

/** The level and the number of each option. */
const OPTIONS = {
  reuseAddress: [SOL_SOCKET, 2],
  pendingError: [SOL_SOCKET, 4],
  sendBuffer: [SOL_SOCKET, 7],
  receiveBuffer: [SOL_SOCKET, 8],
  keepAlive: [SOL_SOCKET, 9],
  linger: [SOL_SOCKET, 13],
  peerCredentials: [SOL_SOCKET, 17],
  attachFilter: [SOL_SOCKET, 26],
  isListening: [SOL_SOCKET, 30],
  pacingRate: [SOL_SOCKET, 47],
  typeOfService: [IPPROTO_IP, 1],
  noDelay: [IPPROTO_TCP, 1],
  keepAliveSeconds: [IPPROTO_TCP, 4],
  keepAliveIntervalSeconds: [IPPROTO_TCP, 5],
  keepAliveProbes: [IPPROTO_TCP, 6],
  tcpInfo: [IPPROTO_TCP, 11],
  congestionAlgorithm: [IPPROTO_TCP, 13],
  fastOpen: [IPPROTO_TCP, 23],
  ipv6Only: [IPPROTO_IPV6, 26],
  trafficClass: [IPPROTO_IPV6, 67],
} as const;

type Option = keyof typeof OPTIONS;

function trySet(descriptor: number, option: Option, value: Buffer | Int32Array): number {
  const [level, name] = OPTIONS[option];
  return libc.setsockopt(descriptor, level, name, value, value.byteLength);
}

export function setOption(descriptor: number, option: Option, value: number | string): void {
  const encoded = typeof value === 'string' ? Buffer.from(value, 'latin1') : Int32Array.of(value);
  checked(trySet(descriptor, option, encoded));
}

/** Sets an option of the public interface, and those that it needs to take effect. */
export function setSocketOption(
  descriptor: number,
  option: SocketOption,
  value: number | string,
): void {
  setOption(descriptor, option, value);
  if (option === 'keepAliveSeconds') setOption(descriptor, 'keepAlive', 1);
  // Fails on IPv4, which has no use for it.
  if (option === 'typeOfService') trySet(descriptor, 'trafficClass', Int32Array.of(Number(value)));
}

export function resetOnClose(descriptor: number): void {
  trySet(descriptor, 'linger', Int32Array.of(1, 0));
}

/**
 * Classic BPF, two words an instruction (filter.h), for a little-endian machine. A TCP socket's
 * filter sees each segment from its TCP header on.
 */
const DROP_SYN = [
  [0x0000_0030, 13], // Load the byte of flags.
  [0x0100_0045, 0x02], // Unless SYN is set, skip one.
  [0x0000_0006, 0], // Drop.
  [0x0000_0006, -1], // Keep.
];

/** A listener ignores new handshakes from now on, and completes those that have begun. */
export function dropConnectionRequests(descriptor: number): void {
  // `struct sock_fprog`, with the instructions behind it so that they live as long as it does.
  const program = Int32Array.from([DROP_SYN.length, 0, 0, 0, ...DROP_SYN.flat()]);
  const header = program.subarray(0, 4);
  new BigUint64Array(program.buffer)[1] = BigInt(addressOf(program)) + BigInt(header.byteLength);
  trySet(descriptor, 'attachFilter', header);
}

export function getOption(descriptor: number, option: Option, sizeBytes = 4): Buffer | undefined {
  const [level, name] = OPTIONS[option];
  const value = Buffer.alloc(sizeBytes);
  const result = libc.getsockopt(descriptor, level, name, value, Int32Array.of(sizeBytes));
  return result < 0 ? undefined : value;
}

export function peerCredentialsOf(descriptor: number): PeerCredentials | undefined {
  const value = getOption(descriptor, 'peerCredentials', 12);
  return (
    value && {
      processId: value.readInt32LE(0),
      userId: value.readUInt32LE(4),
      groupId: value.readUInt32LE(8),
    }
  );
}

/** The offsets are those of Linux's `struct tcp_info`. */
export function tcpInfoOf(descriptor: number): TcpInfo | undefined {
  const info = getOption(descriptor, 'tcpInfo', 104);
  const algorithm = getOption(descriptor, 'congestionAlgorithm', 16);
  if (!info || !algorithm) return undefined;
  return {
    congestionAlgorithm: algorithm.toString('latin1').split('\0')[0],
    sendSegmentBytes: info.readUInt32LE(16),
    receiveSegmentBytes: info.readUInt32LE(20),
    lostSegments: info.readUInt32LE(32),
    retransmittedSegments: info.readUInt32LE(36),
    pathMtuBytes: info.readUInt32LE(60),
    roundTripSeconds: info.readUInt32LE(68) / 1e6,
    roundTripVarianceSeconds: info.readUInt32LE(72) / 1e6,
    congestionWindowSegments: info.readUInt32LE(80),
    advertisedSegmentBytes: info.readUInt32LE(84),
  };
}
