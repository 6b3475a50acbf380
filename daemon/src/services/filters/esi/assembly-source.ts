import {
  BodyFailure,
  type BodyRead,
  type BodyReader,
  type BodySource,
  BufferedBody,
  END,
  WAIT,
} from '../../../protocols/http/body.js';
import { StoredBodySource } from '../../storage/index.js';
import type { FilterContext } from '../filter.js';
import { Checksum } from '../gzip/checksum.js';
import { GunzipSource } from '../gzip/sources.js';
import {
  DeflateBlocksSource,
  GZIP_HEADER,
  gzipEnding,
  StoredBlocksSource,
} from '../gzip/splicing.js';
import type { Fragment, FragmentSupplier } from './fragment.js';
import { decodePlan, type PlanStep } from './plan.js';

const INCLUDE_FAILED = new BodyFailure('An ESI include failed');

/** An `<esi:include>` under way. */
interface Inclusion {
  readonly isVital: boolean;
  readonly continuesOnError: boolean;
  isAnswered: boolean;
  fragment?: Fragment;
  /** The fragment in the encoding of the whole. */
  source?: BodySource;
  bodyBytes: number;
}

/** Follows an object's ESI plan: parts of its body, and other responses in between. */
export class EsiAssemblySource implements BodySource {
  private readonly steps: PlanStep[];
  private nextStep = 0;
  private isKeeping = false;
  private runBytesLeft = 0;
  /** What was read from the body and belongs to later steps. */
  private unused: Buffer | undefined = undefined;
  private inclusion: Inclusion | undefined = undefined;
  private checksum = new Checksum();
  private needsHeader: boolean;
  private needsEnding: boolean;
  private waitingReader: BodyReader | undefined = undefined;
  private isClosed = false;

  constructor(
    private readonly body: BodySource,
    plan: string,
    private readonly isGzipped: boolean,
    private readonly includer: FragmentSupplier,
    private readonly context: FilterContext,
  ) {
    this.steps = decodePlan(plan);
    this.needsHeader = this.needsEnding = isGzipped;
  }

  read(reader: BodyReader): BodyRead {
    this.waitingReader = undefined;
    if (this.needsHeader) {
      this.needsHeader = false;
      return GZIP_HEADER;
    }
    for (;;) {
      const read = this.inclusion
        ? this.readInclusion(this.inclusion, reader)
        : this.readRun(reader);
      if (read !== END) return read;
      if (this.nextStep === this.steps.length) break;
      this.begin(this.steps[this.nextStep++]);
    }
    if (!this.needsEnding) return END;
    this.needsEnding = false;
    return gzipEnding(this.checksum);
  }

  close(): void {
    this.isClosed = true;
    this.waitingReader = undefined;
    if (this.inclusion) this.endInclusion(this.inclusion);
    this.body.close();
  }

  private begin(step: PlanStep): void {
    if (step[0] === 'include') return this.include(step[1], step[2], step[3]);
    this.isKeeping = step[0] === 'keep';
    this.runBytesLeft = step[1];
    if (step[0] === 'keep' && this.isGzipped) this.checksum.combine(step[2], step[3]);
  }

  private readRun(reader: BodyReader): BodyRead {
    while (this.runBytesLeft > 0) {
      const read = this.unused ?? this.body.read(reader);
      if (read === END) return new BodyFailure('The body is shorter than its ESI plan');
      if (!Buffer.isBuffer(read)) return read;
      const bytes = Math.min(read.length, this.runBytesLeft);
      this.unused = bytes < read.length ? read.subarray(bytes) : undefined;
      this.runBytesLeft -= bytes;
      if (this.isKeeping) return read.subarray(0, bytes);
    }
    return END;
  }

  private include(url: string, host: string, continuesOnError: boolean): void {
    const isStrict = this.context.parameters.feature.esi_include_onerror;
    const inclusion: Inclusion = {
      isVital: isStrict && !continuesOnError,
      continuesOnError,
      isAnswered: false,
      bodyBytes: 0,
    };
    const answered = (): void => {
      inclusion.isAnswered = true;
      this.waitingReader?.wake();
    };
    this.inclusion = inclusion;
    this.includer.include({ url, host }, this.isGzipped, (fragment) => {
      inclusion.fragment = fragment;
      if (this.isClosed) return this.endInclusion(inclusion);
      const isRefused = isStrict && fragment?.status !== 200 && fragment?.status !== 204;
      if (!fragment || isRefused) return answered();
      const adapt = (): void => {
        if (this.isClosed) return;
        inclusion.source = this.adapt(fragment);
        answered();
      };
      // Where a gzipped body's blocks lie is known only at its end.
      if (this.isGzipped && fragment.isGzipped && fragment.object)
        fragment.object.whenComplete(adapt);
      else adapt();
    });
  }

  /** Undefined if the fragment's fetch has failed. */
  private adapt({ source, isGzipped, object }: Fragment): BodySource | undefined {
    const { checksum, context } = this;
    const isCompressed = isGzipped && object?.traits.gzipped === true;
    const plain = (): BodySource =>
      isCompressed ? new GunzipSource(source, context, 'U D -') : source;
    if (!this.isGzipped) return plain();
    if (isCompressed && object.hasFailed) return undefined;
    if (source instanceof EsiAssemblySource && source.isGzipped) {
      source.checksum = checksum;
      source.needsHeader = source.needsEnding = false;
      return source;
    }
    const isUnfiltered = source instanceof StoredBodySource || source instanceof BufferedBody;
    if (isCompressed && isUnfiltered && object.traits.gzipStopBit > 0) {
      return new DeflateBlocksSource(source, object.traits, checksum);
    }
    return new StoredBlocksSource(plain(), checksum);
  }

  private readInclusion(inclusion: Inclusion, reader: BodyReader): BodyRead {
    if (!inclusion.isAnswered) {
      this.waitingReader = reader;
      return WAIT;
    }
    const read = inclusion.source?.read(reader) ?? INCLUDE_FAILED;
    if (Buffer.isBuffer(read)) inclusion.bodyBytes += read.length;
    if (read === WAIT || Buffer.isBuffer(read)) return read;
    this.endInclusion(inclusion);
    if (read === END) return END;
    // Half a fragment must not pass for a whole page.
    const isTorn = inclusion.bodyBytes > 0 && !inclusion.continuesOnError;
    // An include that ends the response does so from any depth.
    const endsResponse = read === INCLUDE_FAILED && inclusion.source !== undefined;
    return inclusion.isVital || isTorn || endsResponse ? INCLUDE_FAILED : END;
  }

  private endInclusion({ source, fragment, bodyBytes }: Inclusion): void {
    this.inclusion = undefined;
    (source ?? fragment?.source)?.close();
    fragment?.end(bodyBytes);
  }
}
