import { BodyFailure, END, WAIT, type BodyRead } from '../http/body.js';
import { ByteQueue } from './byte-queue.js';

/** The longest chunk-size line with its extensions, and the most trailer bytes. */
const FRAMING_LIMIT_BYTES = 4096;
/** Thirteen hexadecimal digits stay below 2^53. */
const SIZE_DIGITS_LIMIT = 13;

/** Some parsers read a bare LF as part of an extension, and so would find the data elsewhere. */
const SIZE_LINE = /^[ \t]*0*([1-9a-f][0-9a-f]*|0)[ \t]*(?:;[\t\x20-\x7e\x80-\xff]*\r|\r?)$/i;
const TRAILER_LINE = /^[!#$%&'*+.^_`|~\w-]+:[\t\x20-\x7e\x80-\xff]*\r?$/;

const CR = 0x0d;
const LF = 0x0a;

type State = 'size' | 'data' | 'dataEnd' | 'trailer' | 'done';

/** Removes chunked framing (RFC 9112, section 7.1). Extensions and trailers are dropped. */
export class ChunkedDecoder {
  private state: State = 'size';
  private leftBytes = 0;
  private trailerBytes = 0;

  constructor(private readonly isRequest = false) {}

  /** Consumes from `input`, and returns at most `limitBytes` of content. */
  decode(input: ByteQueue, limitBytes: number): BodyRead {
    while (this.state !== 'done') {
      if (input.length === 0) return WAIT;
      if (this.state === 'data') return this.takeData(input, limitBytes);
      const bytes = input.peek();
      const early = this.refuseEarly(bytes);
      if (early) return early;
      const lineEnd = bytes.subarray(0, FRAMING_LIMIT_BYTES).indexOf(LF);
      if (lineEnd < 0) {
        return bytes.length < FRAMING_LIMIT_BYTES
          ? WAIT
          : new BodyFailure('chunked header too long');
      }
      input.skip(lineEnd + 1);
      const failure = this.acceptLine(bytes.toString('latin1', 0, lineEnd));
      if (failure) return failure;
    }
    return END;
  }

  /** Why the body is incomplete, if the connection ends here. */
  get truncation(): string {
    return this.state === 'data' ? 'chunked insufficient bytes' : 'chunked read err';
  }

  private takeData(input: ByteQueue, limitBytes: number): Buffer {
    const data = input.take(Math.min(this.leftBytes, limitBytes));
    this.leftBytes -= data.length;
    if (this.leftBytes === 0) this.state = 'dataEnd';
    return data;
  }

  /** A peer that has sent garbage may never send a line end, so it is not waited for. */
  private refuseEarly(bytes: Buffer): BodyFailure | undefined {
    if (this.state === 'dataEnd') {
      const lineEnd = bytes[0] === CR ? (bytes.at(1) ?? LF) : bytes[0];
      return lineEnd === LF ? undefined : new BodyFailure('chunked tail no NL');
    }
    if (this.state === 'size' && !/[0-9a-f \t]/i.test(String.fromCharCode(bytes[0]))) {
      return new BodyFailure('chunked header non-hex');
    }
    return undefined;
  }

  private acceptLine(line: string): BodyFailure | undefined {
    if (this.state === 'size') return this.acceptSize(line);
    if (this.state === 'dataEnd') {
      this.state = 'size';
    } else if (this.isRequest && !line.endsWith('\r')) {
      // A proxy in front may have read on to a CRLF, and taken the next request for a trailer.
      return new BodyFailure('chunked tail no CR');
    } else if (line === '' || line === '\r') {
      this.state = 'done';
    } else {
      this.trailerBytes += line.length;
      if (!TRAILER_LINE.test(line)) return new BodyFailure('chunked tail no NL');
      if (this.trailerBytes > FRAMING_LIMIT_BYTES)
        return new BodyFailure('chunked trailer too long');
    }
    return undefined;
  }

  private acceptSize(line: string): BodyFailure | undefined {
    const digits = SIZE_LINE.exec(line)?.[1];
    if (digits === undefined) return new BodyFailure('chunked header no NL');
    if (digits.length > SIZE_DIGITS_LIMIT) return new BodyFailure('bogusly large chunk size');
    this.leftBytes = Number.parseInt(digits, 16);
    this.state = this.leftBytes === 0 ? 'trailer' : 'data';
    return undefined;
  }
}

/** What is wrong with the start of a request's chunked body, if anything is. Consumes nothing. */
export function checkFirstChunk(input: ByteQueue): BodyFailure | undefined {
  const copy = new ByteQueue();
  copy.append(input.peek().subarray(0, FRAMING_LIMIT_BYTES));
  const read = new ChunkedDecoder(true).decode(copy, Infinity);
  return read instanceof BodyFailure ? read : undefined;
}

/** With the two leading zeros that Varnish sends, since scripts read these bytes. */
export function chunkHeader(sizeBytes: number): string {
  return `00${sizeBytes.toString(16)}\r\n`;
}

export const LAST_CHUNK = '0\r\n\r\n';
