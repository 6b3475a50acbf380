import { sha256 } from '../../base/sha256.js';
import type { CliResponse } from './status.js';

const STATUS_LINE_BYTES = 13;

/** A status line with the length of the text, the text, and a newline. */
export function encodeResponse({ status, text }: CliResponse): string {
  return `${String(status).padEnd(3)} ${String(text.length).padEnd(8)}\n${text}\n`;
}

/** Turns the bytes that a daemon sends into its responses. */
export class ResponseDecoder {
  private pending = '';

  /** Throws if the peer does not speak the CLI protocol. */
  push(bytes: Buffer): CliResponse[] {
    this.pending += bytes.toString('latin1');
    const responses: CliResponse[] = [];
    while (this.pending.length >= STATUS_LINE_BYTES) {
      const statusLine = this.pending.slice(0, STATUS_LINE_BYTES);
      const match = /^(\d{3}) (\d+) *\n$/.exec(statusLine);
      if (!match) throw new Error(`Not a CLI status line: ${JSON.stringify(statusLine)}`);
      const end = STATUS_LINE_BYTES + Number(match[2]);
      if (this.pending.length <= end) break;
      responses.push({
        status: Number(match[1]),
        text: this.pending.slice(STATUS_LINE_BYTES, end),
      });
      this.pending = this.pending.slice(end + 1);
    }
    return responses;
  }
}

/** The argument of `auth`. The challenge is the first line of the 107 response. */
export function answerChallenge(challenge: string, secret: Buffer): string {
  const line = `${challenge.split('\n', 1)[0]}\n`;
  return sha256(line + secret.toString('latin1') + line).toString('hex');
}
