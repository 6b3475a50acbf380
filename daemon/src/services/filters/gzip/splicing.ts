/**
 * Builds one gzip stream from pieces without recompressing them. Each piece is a run of deflate
 * blocks, none marked as the last, that starts and ends on a byte's edge (RFC 1951 and 1952).
 */
import type { BodyTraits } from '../../cache/index.js';
import {
  type BodyRead,
  type BodyReader,
  type BodySource,
  END,
} from '../../../protocols/http/body.js';
import type { Checksum } from './checksum.js';

export const GZIP_HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 2, 3]);

const STORED_HEADER_BYTES = 5;
const STORED_BLOCK_BYTES = 0xffff;
const TRAILER_BYTES = 8;

function writeStoredHeader(target: Buffer, at: number, length: number, isLast: boolean): number {
  target[at] = isLast ? 1 : 0;
  target.writeUInt16LE(length, at + 1);
  return target.writeUInt16LE(length ^ 0xffff, at + 3);
}

/** An empty last block, and the trailer. */
export function gzipEnding({ crc, length }: Checksum): Buffer {
  const ending = Buffer.allocUnsafe(STORED_HEADER_BYTES + TRAILER_BYTES);
  const at = ending.writeUInt32LE(crc, writeStoredHeader(ending, 0, 0, true));
  ending.writeUInt32LE(length % 2 ** 32, at);
  return ending;
}

/** Makes a piece of plain data, by wrapping it in blocks that are stored uncompressed. */
export class StoredBlocksSource implements BodySource {
  constructor(
    private readonly source: BodySource,
    private readonly checksum: Checksum,
  ) {}

  read(reader: BodyReader): BodyRead {
    const read = this.source.read(reader);
    if (!Buffer.isBuffer(read)) return read;
    this.checksum.add(read);
    const blockCount = Math.ceil(read.length / STORED_BLOCK_BYTES);
    const blocks = Buffer.allocUnsafe(read.length + blockCount * STORED_HEADER_BYTES);
    for (let start = 0, at = 0; start < read.length; start += STORED_BLOCK_BYTES) {
      const data = read.subarray(start, start + STORED_BLOCK_BYTES);
      at = writeStoredHeader(blocks, at, data.length, false);
      at += data.copy(blocks, at);
    }
    return blocks;
  }

  close(): void {
    this.source.close();
  }
}

/** Makes a piece of a whole gzip member whose block positions are known. */
export class DeflateBlocksSource implements BodySource {
  private position = 0;
  private readonly trailer = Buffer.alloc(TRAILER_BYTES);
  private hasEnded = false;

  constructor(
    private readonly source: BodySource,
    private readonly traits: BodyTraits,
    private readonly checksum: Checksum,
  ) {}

  read(reader: BodyReader): BodyRead {
    while (!this.hasEnded) {
      const read = this.source.read(reader);
      if (read === END) return this.end();
      if (!Buffer.isBuffer(read)) return read;
      const blocks = this.blocksIn(read);
      this.position += read.length;
      if (blocks.length > 0) return blocks;
    }
    return END;
  }

  close(): void {
    this.source.close();
  }

  private blocksIn(data: Buffer): Buffer {
    const { gzipStartBit, gzipLastBlockBit, gzipStopBit } = this.traits;
    const start = Math.max(0, gzipStartBit / 8 - this.position);
    const end = Math.ceil(gzipStopBit / 8) - this.position;
    if (end < data.length) data.copy(this.trailer, Math.max(0, -end), Math.max(0, end));
    const lastBlockAt = Math.floor(gzipLastBlockBit / 8) - this.position - start;
    const stopAt = Math.floor(gzipStopBit / 8) - this.position - start;
    const view = data.subarray(start, Math.max(0, end));
    const holds = (at: number): boolean => at >= 0 && at < view.length;
    if (!holds(lastBlockAt) && !holds(stopAt)) return view;
    const blocks = Buffer.from(view);
    if (holds(lastBlockAt)) blocks[lastBlockAt] &= ~(1 << (gzipLastBlockBit % 8));
    if (holds(stopAt)) blocks[stopAt] &= (1 << (gzipStopBit % 8)) - 1;
    return blocks;
  }

  /** Spare bits in the last byte, which are now zeros, begin an empty stored block. */
  private end(): BodyRead {
    this.hasEnded = true;
    this.checksum.combine(this.trailer.readUInt32LE(0), this.traits.gunzippedLength);
    const usedBits = this.traits.gzipStopBit % 8;
    if (usedBits === 0) return END;
    // The block's type takes three bits.
    return Buffer.from(usedBits <= 5 ? [0, 0, 0xff, 0xff] : [0, 0, 0, 0xff, 0xff]);
  }
}
