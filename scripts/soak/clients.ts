import { Agent, type IncomingHttpHeaders, request } from 'node:http';
import { type ClientHttp2Session, connect, constants } from 'node:http2';
import type { Readable } from 'node:stream';

export interface Question {
  readonly path: string;
  readonly headers?: Record<string, string>;
  /** Makes it a POST. */
  readonly body?: Buffer;
  /** The client leaves once it has the head. */
  readonly leavesEarly?: boolean;
}

export interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
  /** False if the client could tell that the body was cut. */
  readonly isComplete: boolean;
  /** What HTTP/2 gave as the reason for a cut. */
  readonly resetCode?: number;
}

/** Rejects if no head arrives. */
export interface Client {
  readonly protocol: string;
  ask(question: Question): Promise<Answer>;
  close(): void;
}

function bodyUntilClose(stream: Readable): Promise<Buffer> {
  const pieces: Buffer[] = [];
  stream.on('data', (piece: Buffer) => pieces.push(piece)).on('error', () => {});
  return new Promise((resolve) => stream.on('close', () => resolve(Buffer.concat(pieces))));
}

export class Http1Client implements Client {
  readonly protocol = 'HTTP/1';
  private readonly agent = new Agent({ keepAlive: true });

  constructor(private readonly url: string) {}

  ask({ path, headers, body, leavesEarly }: Question): Promise<Answer> {
    const options = { method: body ? 'POST' : 'GET', headers, agent: this.agent };
    return new Promise((resolve, reject) => {
      let hasHead = false;
      const asking = request(this.url + path, options, async (response) => {
        hasHead = true;
        const arriving = bodyUntilClose(response);
        if (leavesEarly) response.destroy();
        const { statusCode: status = 0, headers } = response;
        const body = await arriving;
        resolve({ status, headers, body, isComplete: response.complete && !leavesEarly });
      });
      asking.on('error', (error) => hasHead || reject(error)).end(body);
    });
  }

  close(): void {
    this.agent.destroy();
  }
}

export class Http2Client implements Client {
  readonly protocol = 'HTTP/2';
  private session: ClientHttp2Session | undefined;

  constructor(private readonly url: string) {}

  /** A stream that crossed a GOAWAY was not processed, and goes on a new connection. */
  async ask(question: Question): Promise<Answer> {
    const answer = (await this.askOnce(question)) ?? (await this.askOnce(question));
    if (!answer) throw new Error('The stream was refused twice');
    return answer;
  }

  close(): void {
    this.session?.close();
  }

  private async askOnce({
    path,
    headers,
    body,
    leavesEarly,
  }: Question): Promise<Answer | undefined> {
    if (!this.session || this.session.closed || this.session.destroyed)
      this.session = connect(this.url).on('error', () => {});
    const stream = this.session.request({
      ':path': path,
      ':method': body ? 'POST' : 'GET',
      ...headers,
    });
    let head: IncomingHttpHeaders | undefined;
    stream.on('response', (received) => {
      head = received;
      if (leavesEarly) stream.close(constants.NGHTTP2_CANCEL);
    });
    stream.end(body);
    const received = await bodyUntilClose(stream);
    if (stream.rstCode === constants.NGHTTP2_REFUSED_STREAM) return undefined;
    if (!head) throw new Error(`The stream ended with code ${stream.rstCode}, and no response`);
    const isComplete = !stream.rstCode && !leavesEarly;
    return {
      status: Number(head[':status']),
      headers: head,
      body: received,
      isComplete,
      resetCode: stream.rstCode,
    };
  }
}
