// Packets on a Unix socket, each with at most one descriptor attached (see unix(7), SCM_RIGHTS).
import { addressOf, libc, SOL_SOCKET } from './libc.js';

const SCM_RIGHTS = 1;
const MSG_DONTWAIT = 0x40;
const MSG_CMSG_CLOEXEC = 0x40000000;
/** `struct msghdr`, then its one `struct iovec`, then its one `struct cmsghdr`, on 64-bit Linux. */
const LAYOUT = {
  vectorPointer: 16,
  vectorCount: 24,
  controlPointer: 32,
  controlLength: 40,
  vector: 56,
  control: 72,
  descriptor: 88,
  bytes: 96,
};
/** With room for exactly one descriptor, so that the kernel closes any others. */
const CONTROL_BYTES = 20;

function messageHeader(data: Buffer, hasControl: boolean): Buffer {
  const header = Buffer.alloc(LAYOUT.bytes);
  const address = addressOf(header);
  const put = (offset: number, value: number): number =>
    header.writeBigUInt64LE(BigInt(value), offset);
  put(LAYOUT.vectorPointer, address + LAYOUT.vector);
  put(LAYOUT.vectorCount, 1);
  put(LAYOUT.vector, addressOf(data));
  put(LAYOUT.vector + 8, data.length);
  if (hasControl) {
    put(LAYOUT.controlPointer, address + LAYOUT.control);
    put(LAYOUT.controlLength, CONTROL_BYTES);
  }
  return header;
}

/** `attached` is a descriptor, or negative for none. Returns what sendmsg(2) does. */
export function sendPacket(socket: number, data: Buffer, attached: number): number {
  const header = messageHeader(data, attached >= 0);
  header.writeUInt32LE(CONTROL_BYTES, LAYOUT.control);
  header.writeInt32LE(SOL_SOCKET, LAYOUT.control + 8);
  header.writeInt32LE(SCM_RIGHTS, LAYOUT.control + 12);
  header.writeInt32LE(attached, LAYOUT.descriptor);
  return libc.sendmsg(socket, header, MSG_DONTWAIT);
}

/** `count` is what recvmsg(2) returns. `attached` is negative if no descriptor arrived. */
export function receivePacket(socket: number, into: Buffer): { count: number; attached: number } {
  const header = messageHeader(into, true);
  const count = libc.recvmsg(socket, header, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
  const hasDescriptor = count > 0 && header.readUInt32LE(LAYOUT.control) === CONTROL_BYTES;
  return { count, attached: hasDescriptor ? header.readInt32LE(LAYOUT.descriptor) : -1 };
}
