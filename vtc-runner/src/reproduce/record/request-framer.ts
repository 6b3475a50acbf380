// Finds each request of a connection, however its bytes are divided or joined, and reads its head
// as leniently as a cache does. Node's parser gets a head that says only how the body is framed:
// it refuses methods such as BAN, bare line feeds and odd targets, and stops at an upgrade.
import { valuesOf } from '../import/headers.js';
import { parseHead, unreadableHead, type Head } from './head.js';
import { MAXIMUM_HEAD_BYTES } from './upstream.js';

const LINE_FEED = 0x0a;

type Awaited = 'head' | 'chunkSize' | 'trailer' | 'nothing';

export class RequestFramer {
  private awaited: Awaited = 'head';
  private line = '';
  private head = '';
  /** Of a body or a chunk, which come before the next line. */
  private unreadBytes = 0;
  private isLast = false;

  /** A head with a defect ends the connection. */
  constructor(private readonly onHead: (head: Head) => void) {}

  /** The same bytes with each head replaced. A line is held back until it is whole. */
  take(bytes: Buffer): Buffer {
    const pieces: Buffer[] = [];
    for (let at = 0, end; at < bytes.length; at = end) {
      if (this.unreadBytes > 0) {
        end = Math.min(bytes.length, at + this.unreadBytes);
        this.unreadBytes -= end - at;
        pieces.push(bytes.subarray(at, end));
        continue;
      }
      if (this.awaited === 'nothing') break;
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
    if (this.awaited === 'head') {
      if (isEmpty) return this.head === '' ? '' : this.endHead(parseHead(this.head));
      this.head += line;
      return this.head.length > MAXIMUM_HEAD_BYTES
        ? this.endHead(unreadableHead(`its head is over ${MAXIMUM_HEAD_BYTES >> 10} KiB`))
        : '';
    }
    if (this.awaited === 'chunkSize') {
      const size = parseInt(line, 16);
      if (size > 0) this.unreadBytes = size + '\r\n'.length;
      else this.awaited = 'trailer';
    } else if (isEmpty) this.awaited = this.isLast ? 'nothing' : 'head';
    return line;
  }

  private endHead(head: Head): string {
    this.head = '';
    this.onHead(head);
    const { request, defect } = head;
    if (defect) {
      this.awaited = 'nothing';
      return 'GET / HTTP/1.1\r\nConnection: close\r\n\r\n';
    }
    const says = (name: string, pattern: RegExp): boolean =>
      pattern.test(valuesOf(request, name).join());
    const isChunked = says('transfer-encoding', /chunked/i);
    this.unreadBytes = isChunked ? 0 : Number(valuesOf(request, 'content-length').at(0) ?? 0);
    this.isLast =
      says('connection', /\bclose\b/i) ||
      (request.protocol === 'HTTP/1.0' && !says('connection', /\bkeep-alive\b/i));
    this.awaited = isChunked ? 'chunkSize' : this.isLast ? 'nothing' : 'head';
    return [
      `${request.method === 'HEAD' ? 'HEAD' : 'POST'} / ${request.protocol}`,
      `Connection: ${this.isLast ? 'close' : 'keep-alive'}`,
      isChunked ? 'Transfer-Encoding: chunked' : `Content-Length: ${this.unreadBytes}`,
      ...(says('expect', /100-continue/i) ? ['Expect: 100-continue'] : []),
      '\r\n',
    ].join('\r\n');
  }
}
