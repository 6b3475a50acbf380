import type { Latin1Buffer } from '../latin1.js';
import { addressOf, bindNow, libc } from './libc.js';

export type Part = Buffer | string;

export const READ_BYTES = 64 * 1024;
const STAGING_BYTES = 64 * 1024;
/** Up to here, copying a buffer beside its neighbours costs less than a vector of its own. */
const COPY_LIMIT_BYTES = 8 * 1024;
const MAXIMUM_VECTORS = 128;
/** Making a view costs as much as a call into C, so those of a request head's size are kept. */
const KEPT_VIEWS = 2048;
const MSG_OOB = 1;

/** An address passes as a number, which costs a third less a call than passing a Buffer. */
type Exchange = [descriptor: number, address: number, length: number, flags: number];

/** The memory through which all of a host's sockets read and write, so that none needs its own. */
export class Transfer {
  readonly input = Buffer.allocUnsafeSlow(READ_BYTES);
  private readonly inputAddress = addressOf(this.input);
  private readonly inputViews = new Array<Buffer | undefined>(KEPT_VIEWS).fill(undefined);
  private readonly staging = Buffer.allocUnsafeSlow(STAGING_BYTES) as Latin1Buffer;
  private readonly stagingAddress = addressOf(this.staging);
  /** `struct iovec`s, as halves of their 64-bit fields. */
  private readonly vectors = new Uint32Array(MAXIMUM_VECTORS * 4);
  private vectorCount = 0;
  private readonly readInto = bindNow<Exchange>('int recv(int, uintptr_t, long, int)');
  private readonly sendFrom = bindNow<Exchange>('int send(int, uintptr_t, long, int)');

  /** Reads into `input`. Returns what recv(2) does. */
  receive(descriptor: number): number {
    return this.readInto(descriptor, this.inputAddress, READ_BYTES, 0);
  }

  /** The bytes that `receive` has just read. */
  received(count: number): Buffer {
    if (count >= KEPT_VIEWS) return this.input.subarray(0, count);
    return (this.inputViews[count] ??= this.input.subarray(0, count));
  }

  /** Offers as many of the parts as fit one system call. Returns what send(2) does. */
  send(descriptor: number, parts: readonly Part[]): number {
    const { staging } = this;
    let staged = 0;
    let runStart = 0;
    this.vectorCount = 0;
    for (let index = 0; index < parts.length && this.vectorCount < MAXIMUM_VECTORS - 2; index++) {
      const part = parts[index];
      const room = STAGING_BYTES - staged;
      if (typeof part === 'string') {
        if (room > 0) staged += staging.latin1Write(part, staged, Math.min(part.length, room));
        if (part.length > room) break;
      } else if (part.length <= COPY_LIMIT_BYTES && part.length <= room) {
        staging.set(part, staged);
        staged += part.length;
      } else {
        this.addVector(this.stagingAddress + runStart, staged - runStart);
        this.addVector(addressOf(part), part.length);
        runStart = staged;
      }
    }
    if (this.vectorCount === 0) {
      return this.sendFrom(descriptor, this.stagingAddress, staged, 0);
    }
    this.addVector(this.stagingAddress + runStart, staged - runStart);
    return libc.writev(descriptor, this.vectors, this.vectorCount);
  }

  sendUrgent(descriptor: number, byte: number): void {
    this.staging[0] = byte;
    this.sendFrom(descriptor, this.stagingAddress, 1, MSG_OOB);
  }

  private addVector(address: number, length: number): void {
    if (length === 0) return;
    const at = 4 * this.vectorCount++;
    this.vectors[at] = address % 2 ** 32;
    this.vectors[at + 1] = address / 2 ** 32;
    this.vectors[at + 2] = length;
  }
}

/** What is left of the parts after their first `count` bytes. Shares their memory. */
export function partsAfter(parts: readonly Part[], count: number): Part[] {
  let skipped = 0;
  let index = 0;
  while (index < parts.length && skipped + parts[index].length <= count) {
    skipped += parts[index++].length;
  }
  const rest = parts.slice(index);
  if (count > skipped) {
    const [first] = rest;
    const cut = count - skipped;
    rest[0] = typeof first === 'string' ? first.slice(cut) : first.subarray(cut);
  }
  return rest;
}
