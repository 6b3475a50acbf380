import {
  BodyFailure,
  type BodyRead,
  type BodyReader,
  type BodySource,
  END,
} from '../../../protocols/http/body.js';
import type { FetchFilterContext } from '../filter.js';
import { GzipSource } from '../gzip/sources.js';
import { EsiPlanner } from './planner.js';

const TOO_MANY_ELEMENTS = new BodyFailure('Too many ESI elements');

/** Passes a fetched body on unchanged, and leaves its plan in the traits. */
export class EsiParsingSource implements BodySource {
  private readonly planner: EsiPlanner;

  constructor(
    private readonly source: BodySource,
    private readonly context: FetchFilterContext,
  ) {
    this.planner = new EsiPlanner(context, context.url);
  }

  read(reader: BodyReader): BodyRead {
    const read = this.source.read(reader);
    if (read === END) this.context.traits.esi = this.planner.finish();
    else if (Buffer.isBuffer(read)) this.planner.push(read);
    return this.planner.isOverfull ? TOO_MANY_ELEMENTS : read;
  }

  close(): void {
    this.source.close();
  }
}

/** Compresses a fetched body, and leaves its plan in the traits. */
export class EsiGzipSource extends GzipSource {
  private readonly planner: EsiPlanner;

  constructor(
    source: BodySource,
    private readonly context: FetchFilterContext,
  ) {
    super(source, context, context.traits, 'G F E');
    this.planner = new EsiPlanner(context, context.url, this.deflater);
  }

  override read(reader: BodyReader): BodyRead {
    return this.planner.isOverfull ? TOO_MANY_ELEMENTS : super.read(reader);
  }

  protected override consume(input: Buffer): void {
    this.planner.push(input);
  }

  protected override finish(): void {
    this.context.traits.esi = this.planner.finish();
    super.finish();
  }
}
