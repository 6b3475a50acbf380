// The format of `vtclog -w`: a heading with the version, then for each record twelve bytes and its
// text. The twelve are the id (a 64-bit float), the tag, the side, and the length of the text in 16
// bits, all little-endian.
import { closeSync, constants, createReadStream, openSync, readSync } from 'node:fs';
import { openOutput } from '../../../base/host/node/held-files.js';
import type { Readable } from 'node:stream';
import { Tag } from '../../../facts/tables/log-tags.js';
import { Side } from '../../../facts/telemetry/log/format.js';
import type { LogRecord } from '../../../facts/telemetry/log/record.js';
import type { CursorOutcome } from '../../../facts/telemetry/reading/log-cursor.js';
import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';
import { explain, explained } from './files.js';
import { OWNER_ONLY } from './output.js';

const MAGIC = 'VTCLOG ';
const VERSION = '0001\n';
export const SAVED_LOG_HEADING = MAGIC + VERSION;

const RECORD_HEAD_BYTES = 12;
const LONGEST_TEXT = 0xffff;

/** As Latin-1. */
export function encodeRecord({ id, tag, side, text }: LogRecord): string {
  const head = Buffer.allocUnsafe(RECORD_HEAD_BYTES);
  const kept = text.slice(0, LONGEST_TEXT);
  head.writeDoubleLE(id, 0);
  head[8] = tag;
  head[9] = side;
  head.writeUInt16LE(kept.length, 10);
  return head.toString('latin1') + kept;
}

function checkHeading(heading: string, name: string): void {
  if (!heading.startsWith(MAGIC)) throw new TelemetryError(`Not a VSL file: ${name}`);
  if (heading === SAVED_LOG_HEADING) return;
  throw new TelemetryError(
    `${name} has format ${parseInt(heading.slice(MAGIC.length))}, and this program reads format ${parseInt(VERSION)}`,
  );
}

/** Refuses to let records be appended to a file that is something else. */
export function checkAppendable(path: string): void {
  const descriptor = explained(
    () => openOutput(path, constants.O_RDWR, OWNER_ONLY).descriptor,
    (cause) => `Cannot open output file (${cause})`,
  );
  const start = Buffer.alloc(SAVED_LOG_HEADING.length);
  const length = explained(
    () => readSync(descriptor, start, 0, start.length, 0),
    (cause) => `Cannot read ${path}: ${cause}`,
  );
  closeSync(descriptor);
  if (length > 0) checkHeading(start.toString('latin1'), path);
}

/** Takes a saved log in pieces of any size. */
export class SavedLogDecoder {
  private rest: Buffer = Buffer.alloc(0);
  private offset = 0;

  constructor(private readonly name: string) {}

  push(piece: Buffer, records: LogRecord[]): void {
    const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, piece]) : piece;
    let at = 0;
    while (at + RECORD_HEAD_BYTES <= bytes.length) {
      // A heading is as long as a record's head, and logs that were joined have several.
      if (
        this.offset + at === 0 ||
        (bytes[at] === MAGIC.charCodeAt(0) &&
          bytes.toString('latin1', at, at + MAGIC.length) === MAGIC)
      ) {
        checkHeading(bytes.toString('latin1', at, (at += SAVED_LOG_HEADING.length)), this.name);
        continue;
      }
      const end = at + RECORD_HEAD_BYTES + bytes.readUInt16LE(at + 10);
      if (end > bytes.length) break;
      const [id, tag, side] = [bytes.readDoubleLE(at), bytes[at + 8], bytes[at + 9]];
      if (!Number.isSafeInteger(id) || !(side in Side))
        throw new TelemetryError(`${this.name} is damaged at byte ${this.offset + at}`);
      // A later release may have added tags.
      if (tag in Tag)
        records.push({
          id,
          tag,
          side,
          text: bytes.toString('latin1', at + RECORD_HEAD_BYTES, end),
        });
      at = end;
    }
    this.offset += at;
    this.rest = bytes.subarray(at);
  }

  end(): void {
    if (this.offset === 0)
      throw new TelemetryError(
        this.rest.length > 0
          ? `Not a VSL file: ${this.name}`
          : `VSL file read error: EOF (${this.name})`,
      );
    if (this.rest.length > 0)
      throw new TelemetryError(
        `${this.name} ends in the middle of a record, at byte ${this.offset}`,
      );
  }
}

/** Reads a saved log from a file, or with "-" from standard input. */
export class SavedLogCursor {
  private readonly decoder: SavedLogDecoder;
  private readonly stream: Readable;
  private failure: Error | undefined;
  private wake = (): void => {};

  constructor(private readonly path: string) {
    this.decoder = new SavedLogDecoder(path);
    const open = (): number =>
      explained(
        () => openSync(path, 'r'),
        (cause) => `Cannot open ${path}: ${cause}`,
      );
    this.stream = path === '-' ? process.stdin : createReadStream(path, { fd: open() });
    this.stream.on('error', (error) => (this.failure = error));
    for (const event of ['readable', 'end', 'error']) this.stream.on(event, () => this.wake());
  }

  read(records: LogRecord[]): CursorOutcome | 'ended' {
    if (this.failure)
      throw explain(this.failure, (cause) => `VSL file read error: ${cause} (${this.path})`);
    const piece = this.stream.read() as Buffer | null;
    if (piece) this.decoder.push(piece, records);
    else if (this.stream.readableEnded) this.decoder.end();
    return piece ? 'more' : this.stream.readableEnded ? 'ended' : 'drained';
  }

  nextChange(): Promise<void> {
    return new Promise((resolve) => (this.wake = resolve));
  }

  close(): void {
    this.stream.destroy();
    this.wake();
  }
}
