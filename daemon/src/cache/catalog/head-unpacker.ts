import { nameOf } from '../../http/fields.js';
import { Head } from '../../http/head.js';

/**
 * Makes a `Head` from its text, which a hit on any but a popular object must do. One backend's
 * responses mostly have the same headers in the same order, so it expects those of the last.
 */
export class HeadUnpacker {
  private statusLine = '';
  private start = { protocol: '', status: 0, reason: '' };
  /** Each with its colon. */
  private readonly spellings: string[] = [];
  private readonly names: string[] = [];

  unpack(text: string): Head {
    let end = text.indexOf('\r\n');
    const statusLine = text.slice(0, end);
    if (statusLine !== this.statusLine) this.learnStatusLine(statusLine);
    const lines: string[] = [];
    for (let at = end + 2; at < text.length; at = end + 2) {
      end = text.indexOf('\r\n', at);
      const line = text.slice(at, end);
      const index = lines.push(line) - 1;
      if (index === this.names.length || !line.startsWith(this.spellings[index]))
        this.learnName(index, line);
    }
    const { protocol, status, reason } = this.start;
    return new Head(protocol, status, reason, lines, this.names.slice(0, lines.length), text);
  }

  private learnStatusLine(statusLine: string): void {
    const [protocol, status] = statusLine.split(' ', 2);
    const reason = statusLine.slice(protocol.length + status.length + 2);
    this.start = { protocol, status: Number(status), reason };
    this.statusLine = statusLine;
  }

  private learnName(index: number, line: string): void {
    this.names[index] = nameOf(line);
    this.spellings[index] = line.slice(0, this.names[index].length + 1);
  }
}
