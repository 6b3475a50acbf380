import { inflate, inflateInit2 } from 'pako/lib/zlib/inflate.js';
import ZStream from 'pako/lib/zlib/zstream.js';
import type { BodyTraits } from '../../cache/index.js';

/** zlib's way to ask for the largest window in a gzip wrapper. */
export const GZIP_WINDOW_BITS = 15 + 16;

const Z_BLOCK = 5;
const Z_OK = 0;
const Z_STREAM_END = 1;
const Z_BUF_ERROR = -5;

/** What zlib says in `data_type` after a step. */
const UNUSED_BITS = 63;
const IN_LAST_BLOCK = 64;
const AT_BLOCK_EDGE = 128;

/** Data that is not gzip. */
export class GzipError {
  constructor(
    readonly code: number,
    readonly message: string,
  ) {}
}

const JUNK = new GzipError(Z_STREAM_END, 'junk after VGZ_END');

/** Decompresses one gzip member in bounded steps, and notes where its blocks lie. */
export class Inflater {
  hasEnded = false;
  startBit = 0;
  lastBlockBit = 0;
  stopBit = 0;

  private readonly stream = new ZStream();
  private readonly output: Buffer;
  private mayHaveOutput = false;

  constructor(stepBytes: number) {
    inflateInit2(this.stream, GZIP_WINDOW_BITS);
    this.stream.output = this.output = Buffer.allocUnsafe(stepBytes);
  }

  get inputBytes(): number {
    return this.stream.total_in;
  }

  get outputBytes(): number {
    return this.stream.total_out;
  }

  get needsInput(): boolean {
    return this.stream.avail_in === 0 && !this.mayHaveOutput;
  }

  /** The input must stay valid until `needsInput`. */
  feed(input: Buffer): void {
    this.stream.input = input;
    this.stream.next_in = 0;
    this.stream.avail_in = input.length;
  }

  /** Gives up to a step's bytes, perhaps none, which are valid until the next call. */
  step(): Buffer | GzipError {
    const { stream, output } = this;
    if (this.hasEnded) return JUNK;
    stream.next_out = 0;
    stream.avail_out = output.length;
    let status = Z_OK;
    while (status === Z_OK && stream.avail_out > 0) {
      status = inflate(stream, Z_BLOCK);
      if (status >= Z_OK || status === Z_BUF_ERROR) this.notePosition();
      // A block that lay wholly in bits already taken is progress, though zlib reports none.
      if (status === Z_BUF_ERROR && stream.data_type & AT_BLOCK_EDGE) status = Z_OK;
    }
    if (status < Z_OK && status !== Z_BUF_ERROR) return new GzipError(status, stream.msg);
    this.hasEnded = status === Z_STREAM_END;
    if (this.hasEnded && stream.avail_in > 0) return JUNK;
    this.mayHaveOutput = !this.hasEnded && stream.avail_out === 0;
    return output.subarray(0, stream.next_out);
  }

  /** Runs through some input for the sake of its checks and its block positions. */
  scan(input: Buffer): GzipError | undefined {
    this.feed(input);
    while (!this.needsInput) {
      const step = this.step();
      if (step instanceof GzipError) return step;
    }
    return undefined;
  }

  describeIn(traits: BodyTraits): void {
    traits.gzipStartBit = this.startBit;
    traits.gzipLastBlockBit = this.lastBlockBit;
    traits.gzipStopBit = this.stopBit;
    traits.gunzippedLength = this.outputBytes;
  }

  /** The end of a Gzip log record. */
  get positions(): string {
    return `${this.startBit} ${this.lastBlockBit} ${this.stopBit}`;
  }

  private notePosition(): void {
    const { data_type, total_in } = this.stream;
    if (!(data_type & AT_BLOCK_EDGE)) return;
    const bit = 8 * total_in - (data_type & UNUSED_BITS);
    this.startBit ||= bit;
    if (data_type & IN_LAST_BLOCK) this.stopBit ||= bit;
    else this.lastBlockBit = bit;
  }
}
