// Finds where each request of a connection starts, however its bytes are divided or joined.
import { MAXIMUM_HEAD_BYTES } from './upstream.js';

const METHOD = /^[\w!#$%&'*+.^`|~-]+(?= )/;
const LINE_FEED = 0x0a;

type Awaited = 'requestLine' | 'header' | 'chunkSize' | 'trailer';

/** It checks nothing: the parser behind it ends a connection whose requests are malformed. */
export class RequestFramer {
  private awaited: Awaited = 'requestLine';
  private line = '';
  /** Of a body or a chunk, which come before the next line. */
  private unreadBytes = 0;
  private contentLength = 0;
  private isChunked = false;

  constructor(private readonly changeMethod: (method: string) => string) {}

  /** The same bytes with each method changed. A line is held back until it is whole. */
  take(bytes: Buffer): Buffer {
    const pieces: Buffer[] = [];
    for (let at = 0, end; at < bytes.length; at = end) {
      if (this.unreadBytes > 0) {
        end = Math.min(bytes.length, at + this.unreadBytes);
        this.unreadBytes -= end - at;
        pieces.push(bytes.subarray(at, end));
        continue;
      }
      end = bytes.indexOf(LINE_FEED, at) + 1 || bytes.length;
      this.line += bytes.toString('latin1', at, end);
      if (bytes[end - 1] !== LINE_FEED && this.line.length <= MAXIMUM_HEAD_BYTES) continue;
      pieces.push(Buffer.from(this.read(this.line), 'latin1'));
      this.line = '';
    }
    return Buffer.concat(pieces);
  }

  private read(line: string): string {
    const isEmpty = /^\r?\n$/.test(line);
    switch (this.awaited) {
      case 'requestLine':
        if (isEmpty) return line;
        [this.awaited, this.contentLength, this.isChunked] = ['header', 0, false];
        return line.replace(METHOD, (method) => this.changeMethod(method));
      case 'header':
        if (isEmpty) this.beginBody();
        else this.readHeader(line);
        return line;
      case 'chunkSize': {
        const size = parseInt(line, 16);
        if (size > 0) this.unreadBytes = size + '\r\n'.length;
        else this.awaited = 'trailer';
        return line;
      }
      case 'trailer':
        if (isEmpty) this.awaited = 'requestLine';
        return line;
    }
  }

  private readHeader(line: string): void {
    const length = /^content-length:\s*(\d+)/i.exec(line)?.[1];
    if (length !== undefined) this.contentLength = Number(length);
    this.isChunked ||= /^transfer-encoding:.*chunked/i.test(line);
  }

  private beginBody(): void {
    this.awaited = this.isChunked ? 'chunkSize' : 'requestLine';
    this.unreadBytes = this.isChunked ? 0 : this.contentLength;
  }
}
