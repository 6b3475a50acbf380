import type { IncomingMessage } from 'node:http';
import { connect, constants, type ClientHttp2Session, type ClientHttp2Stream } from 'node:http2';
import http2wrapper from 'http2-wrapper';
import type { Dial, LoadClient } from './dial.js';
import { bodyOf, type LoadPlan } from './plan.js';
import type { Outcome } from './tally.js';

export class Http2Client implements LoadClient {
  /** Older ones are still finishing their streams after a GOAWAY. */
  private readonly sessions = new Set<ClientHttp2Session>();
  private current?: ClientHttp2Session;
  private opening?: Promise<void>;

  constructor(
    private readonly plan: LoadPlan,
    private readonly dial: Dial,
  ) {}

  async send(): Promise<Outcome> {
    while (!this.current || this.current.closed || this.current.destroyed) {
      try {
        await (this.opening ??= this.open().finally(() => (this.opening = undefined)));
      } catch {
        return { kind: 'refused' };
      }
    }
    return this.exchange(this.current);
  }

  destroy(): void {
    for (const session of this.sessions) session.destroy();
  }

  private async open(): Promise<void> {
    const socket = await this.dial();
    const session = connect('http://localhost', { createConnection: () => socket });
    // Its streams report whatever ends it.
    session.on('error', () => {}).on('close', () => this.sessions.delete(session));
    this.sessions.add(session);
    this.current = session;
  }

  private exchange(h2session: ClientHttp2Session): Promise<Outcome> {
    const { url, method, headers } = this.plan;
    return new Promise((resolve) => {
      let response: IncomingMessage | undefined;
      let bodyBytes = 0;
      let cause: string | undefined;
      const request = http2wrapper.request(
        { h2session, port: 80, path: url, method, headers },
        (head) => {
          response = head.on('data', (bytes: Buffer) => (bodyBytes += bytes.length));
        },
      );
      request.on('error', (error) => {
        cause = String(error);
        if (!request.socket) resolve({ kind: 'lost', cause });
      });
      // The wrapper ends a body quietly when its stream is reset, so the stream is what we judge by.
      request.on('socket', (socket) => {
        const stream = socket as unknown as ClientHttp2Stream;
        stream.on('close', () => {
          const promised = method === 'HEAD' ? 0 : Number(response?.headers['content-length'] ?? 0);
          const isWhole = bodyBytes >= promised || response?.statusCode === 304;
          resolve(judge(stream.rstCode, response?.statusCode, isWhole, cause));
        });
      });
      request.end(bodyOf(this.plan));
    });
  }
}

function judge(
  resetCode: number,
  status: number | undefined,
  isWhole: boolean,
  cause?: string,
): Outcome {
  // A stream above a GOAWAY's last one is reported with this code too.
  if (resetCode === constants.NGHTTP2_REFUSED_STREAM && status === undefined)
    return { kind: 'retried' };
  if (status !== undefined && isWhole && !resetCode) return { kind: 'completed', status };
  return {
    kind: status === undefined ? 'lost' : 'cut',
    cause: cause ?? `stream closed with code ${resetCode}`,
  };
}
