import { deflate, deflateInit2 } from 'pako/lib/zlib/deflate.js';
import ZStream from 'pako/lib/zlib/zstream.js';
import type { BodyTraits } from '../../cache/index.js';
import { Tag } from '../../../facts/telemetry/writer.js';
import type { FilterContext } from '../filter.js';
import { GZIP_WINDOW_BITS, Inflater } from './inflater.js';

const Z_DEFLATED = 8;
const Z_DEFAULT_STRATEGY = 0;
const FLUSHES = { none: 0, align: 2, forget: 3, finish: 4 } as const;
const NOTHING = Buffer.alloc(0);

/** Compresses to the bytes that stock zlib would, and collects them until they are taken. */
export class Deflater {
  private readonly stream = new ZStream();
  private readonly scratch: Buffer;
  /** zlib does not tell where it put its blocks, so we read them back. */
  private readonly surveyor: Inflater;
  private pieces: Buffer[] = [];

  constructor(
    private readonly context: FilterContext,
    /** The start of its Gzip log record. */
    private readonly label: string,
  ) {
    const { gzip_level, gzip_memlevel, gzip_buffer } = context.parameters;
    deflateInit2(
      this.stream,
      gzip_level,
      Z_DEFLATED,
      GZIP_WINDOW_BITS,
      gzip_memlevel,
      Z_DEFAULT_STRATEGY,
    );
    this.stream.output = this.scratch = Buffer.allocUnsafe(gzip_buffer);
    this.surveyor = new Inflater(gzip_buffer);
    context.counters.main.n_gzip++;
  }

  get outputBytes(): number {
    return this.stream.total_out;
  }

  write(input: Buffer): void {
    this.run(input, FLUSHES.none);
  }

  /** Ends on a byte's edge. After `forget`, nothing refers to anything before that. */
  flush(how: 'align' | 'forget'): void {
    this.run(NOTHING, FLUSHES[how]);
  }

  finish(traits: BodyTraits): void {
    this.run(NOTHING, FLUSHES.finish);
    this.surveyor.describeIn(traits);
  }

  take(): Buffer {
    const { pieces } = this;
    this.pieces = [];
    return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
  }

  close(): void {
    const { total_in, total_out } = this.stream;
    const text = `${this.label} ${total_in} ${total_out} ${this.surveyor.positions}`;
    this.context.log.text(Tag.Gzip, text);
  }

  private run(input: Buffer, flush: number): void {
    const { stream, scratch } = this;
    stream.input = input;
    stream.next_in = 0;
    stream.avail_in = input.length;
    do {
      stream.next_out = 0;
      stream.avail_out = scratch.length;
      deflate(stream, flush);
      if (stream.next_out === 0) break;
      const piece = Buffer.from(scratch.subarray(0, stream.next_out));
      this.surveyor.scan(piece);
      this.pieces.push(piece);
    } while (stream.avail_out === 0 || stream.avail_in > 0);
  }
}
