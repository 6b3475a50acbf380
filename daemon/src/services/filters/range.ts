import {
  BodyFailure,
  type BodyRead,
  type BodyReader,
  type BodySource,
  END,
} from '../../protocols/http/body.js';
import { parseDate } from '../../protocols/http/date.js';
import type { Message } from '../../protocols/http/message.js';
import { strongLastModified } from '../../protocols/http/validators.js';
import { StoredBodySource } from '../storage/index.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { DeliveryContext, Filter } from './filter.js';

/** Both ends are included. */
export interface ByteRange {
  readonly first: number;
  readonly last: number;
}

/** A range that deserves a 416. */
export class RangeRefusal {
  constructor(readonly reason: string) {}
}

/**
 * The bytes that a Range header asks of a body whose length may be unknown (-1). Undefined if the
 * whole body must do. One range is all that is understood.
 */
export function selectRange(header: string, length: number): ByteRange | RangeRefusal | undefined {
  if (!/^bytes=/i.test(header)) return new RangeRefusal('Not Bytes');
  const [, low, high, rest] = /^bytes=(\d*)-(\d*)[ \t]*(.*)$/is.exec(header) ?? [];
  if (low === undefined) return new RangeRefusal('Missing hyphen');
  if (Number(low) >= 2 ** 63) return new RangeRefusal('Low number too big');
  if (Number(high) >= 2 ** 63) return new RangeRefusal('High number too big');
  if (low === '' && high === '') return new RangeRefusal('Neither high nor low');
  if (low === '' && Number(high) === 0) return new RangeRefusal('No low, high is zero');
  if (high !== '' && Number(high) < Number(low)) return new RangeRefusal('high smaller than low');
  if (rest !== '') return new RangeRefusal('Trailing stuff');
  if (length === 0 || (length < 0 && (low === '' || high === ''))) return undefined;
  if (length < 0) return { first: Number(low), last: Number(high) };
  if (low === '') return { first: Math.max(0, length - Number(high)), last: length - 1 };
  if (Number(low) >= length) return new RangeRefusal('low range beyond object');
  return { first: Number(low), last: Math.min(high === '' ? length : Number(high), length - 1) };
}

/** If-Range needs a strong validator (RFC 9110, sections 13.1.5 and 8.8.2.2). */
function isStillWanted(req: Message, resp: Message): boolean {
  const condition = req.get('if-range');
  if (condition === undefined) return true;
  if (condition.startsWith('W/')) return false;
  if (condition.startsWith('"')) return condition === resp.get('etag');
  const modifiedAt = parseDate(strongLastModified(resp));
  return modifiedAt !== undefined && parseDate(condition) === modifiedAt;
}

class SliceSource implements BodySource {
  constructor(
    private readonly source: BodySource,
    private unwantedBytes: number,
    private wantedBytes: number,
  ) {}

  read(reader: BodyReader): BodyRead {
    const { source } = this;
    while (this.wantedBytes > 0) {
      if (source instanceof StoredBodySource) this.unwantedBytes -= source.skip(this.unwantedBytes);
      const read = source.read(reader);
      if (read instanceof BodyFailure) return new BodyFailure(read.reason, 'RANGE_SHORT');
      if (!Buffer.isBuffer(read)) return read;
      const start = Math.min(this.unwantedBytes, read.length);
      const slice = read.subarray(start, start + this.wantedBytes);
      this.unwantedBytes -= start;
      this.wantedBytes -= slice.length;
      if (slice.length > 0) return slice;
    }
    return END;
  }

  close(): void {
    this.source.close();
  }
}

function answer(resp: Message, status: number): void {
  resp.setProtocol('HTTP/1.1');
  resp.setStatus(status);
}

export const range: Filter<DeliveryContext> = (source, context) => {
  const { req, resp, length } = context;
  const header = req.get('range');
  const selected =
    header !== undefined && isStillWanted(req, resp) ? selectRange(header, length) : undefined;
  if (!selected) return source;
  if (selected instanceof RangeRefusal) {
    context.log.text(Tag.Debug, `RANGE_FAIL ${selected.reason}`);
    if (length >= 0) resp.set('Content-Range', `bytes */${length}`);
    answer(resp, 416);
    context.length = 0;
    return new SliceSource(source, 0, 0);
  }
  const { first, last } = selected;
  resp.set('Content-Range', `bytes ${first}-${last}/${length < 0 ? '*' : length}`);
  answer(resp, 206);
  if (length >= 0) context.length = last - first + 1;
  return new SliceSource(source, first, last - first + 1);
};
