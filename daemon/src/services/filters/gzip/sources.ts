import type { BodyTraits } from '../../cache/index.js';
import {
  BodyFailure,
  type BodyRead,
  type BodyReader,
  type BodySource,
  END,
} from '../../../protocols/http/body.js';
import { Tag } from '../../../facts/telemetry/writer.js';
import type { FilterContext } from '../filter.js';
import { Deflater } from './deflater.js';
import { GzipError, Inflater } from './inflater.js';

abstract class InflatingSource implements BodySource {
  protected readonly inflater: Inflater;

  constructor(
    protected readonly source: BodySource,
    private readonly context: FilterContext,
    /** The start of its Gzip log record. */
    private readonly label: string,
  ) {
    this.inflater = new Inflater(context.parameters.gzip_buffer);
  }

  abstract read(reader: BodyReader): BodyRead;

  close(): void {
    const { inputBytes, outputBytes, positions } = this.inflater;
    this.context.log.text(Tag.Gzip, `${this.label} ${inputBytes} ${outputBytes} ${positions}`);
    this.source.close();
  }

  protected failure({ code, message }: GzipError): BodyFailure {
    this.context.log.text(Tag.Gzip, `G(un)zip error: ${code} (${message})`);
    const isJunk = this.inflater.hasEnded;
    return new BodyFailure(isJunk ? 'Junk after gzip data' : `Invalid Gzip data: ${message}`);
  }
}

export class GunzipSource extends InflatingSource {
  constructor(source: BodySource, context: FilterContext, label: 'U F -' | 'U D -') {
    super(source, context, label);
    context.counters.main.n_gunzip++;
  }

  read(reader: BodyReader): BodyRead {
    const { inflater } = this;
    for (;;) {
      if (inflater.needsInput) {
        const read = this.source.read(reader);
        if (read === END && !inflater.hasEnded)
          return new BodyFailure('Gunzip error at the very end');
        if (!Buffer.isBuffer(read)) return read;
        inflater.feed(read);
      }
      const output = inflater.step();
      if (output instanceof GzipError) return this.failure(output);
      if (output.length > 0) return output;
    }
  }
}

/** Bounds the work of one read: deflate can expand a thousandfold. */
const TESTED_SLICE_BYTES = 4096;
const TESTED_OUTPUT_BYTES = 1024 * 1024;

/** Passes gzip data on unchanged, and fails if it is corrupt. */
export class TestGunzipSource extends InflatingSource {
  private untested: Buffer | undefined = undefined;

  constructor(
    source: BodySource,
    context: FilterContext,
    private readonly traits: BodyTraits,
  ) {
    super(source, context, 'u F -');
    context.counters.main.n_test_gunzip++;
  }

  read(reader: BodyReader): BodyRead {
    const read = this.untested ?? this.source.read(reader);
    if (Buffer.isBuffer(read)) return this.testSome(read);
    if (read !== END) return read;
    if (!this.inflater.hasEnded) return new BodyFailure('tGunzip failed');
    this.inflater.describeIn(this.traits);
    return END;
  }

  private testSome(input: Buffer): BodyRead {
    const { inflater } = this;
    const outputEnd = inflater.outputBytes + TESTED_OUTPUT_BYTES;
    let end = 0;
    while (end < input.length && inflater.outputBytes < outputEnd) {
      const error = inflater.scan(input.subarray(end, (end += TESTED_SLICE_BYTES)));
      if (error) return this.failure(error);
    }
    this.untested = end < input.length ? input.subarray(end) : undefined;
    return input.subarray(0, end);
  }
}

/** Compresses what `consume` hands to the deflater. */
export class GzipSource implements BodySource {
  protected readonly deflater: Deflater;
  private hasEnded = false;

  constructor(
    private readonly source: BodySource,
    context: FilterContext,
    private readonly traits: BodyTraits,
    label = 'G F -',
  ) {
    this.deflater = new Deflater(context, label);
  }

  read(reader: BodyReader): BodyRead {
    while (!this.hasEnded) {
      const read = this.source.read(reader);
      if (read === END) this.finish();
      else if (Buffer.isBuffer(read)) this.consume(read);
      else return read;
      const output = this.deflater.take();
      if (output.length > 0) return output;
    }
    return END;
  }

  close(): void {
    this.deflater.close();
    this.source.close();
  }

  protected consume(input: Buffer): void {
    this.deflater.write(input);
  }

  protected finish(): void {
    this.deflater.finish(this.traits);
    this.hasEnded = true;
  }
}
