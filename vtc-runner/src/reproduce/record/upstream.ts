// The connection from a recorder to what it stands in front of.
import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import type { Readable } from 'node:stream';
import type { Header } from '../../wire/header.js';
import type { Request } from '../import/capture.js';
import { valueOf } from '../import/headers.js';

/** These describe one connection, and must not travel to the next. */
const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'transfer-encoding',
  'upgrade',
  'http2-settings',
  'proxy-connection',
  'te',
  'trailer',
];

/** The recorder meets `Expect: 100-continue` by itself. Any other is for the cache to refuse. */
export function endToEnd(headers: readonly Header[]): Header[] {
  return headers.filter(
    ([name, value]) =>
      !HOP_BY_HOP.includes(name.toLowerCase()) &&
      !/^expect:.*100-continue/i.test(`${name}:${value}`),
  );
}

interface HeadWriter {
  _storeHeader(requestLine: string, namesAndValues: string[]): void;
}

/** Node's own client, since undici joins repeated headers and refuses some requests that a cache takes. */
export class Upstream {
  private readonly client: typeof http | typeof https;
  private readonly agent: http.Agent;

  constructor(readonly url: URL) {
    this.client = url.protocol === 'https:' ? https : http;
    this.agent = new this.client.Agent({ keepAlive: true });
  }

  async send(
    request: Request,
    body: Readable | undefined,
    signal: AbortSignal,
  ): Promise<http.IncomingMessage> {
    const headers = endToEnd(request.headers);
    if (body && valueOf(request, 'content-length') === undefined)
      headers.push(['Transfer-Encoding', 'chunked']);
    // Node is told only whether the response has a body. Left to write the head, it would put the
    // method in capitals, send a BAN in chunks, join cookies, and give up the socket after CONNECT.
    const outgoing = this.client.request(this.url, {
      ...{ method: request.method === 'HEAD' ? 'HEAD' : 'GET', agent: this.agent, signal },
      maxHeaderSize: MAXIMUM_HEAD_BYTES,
    }) as http.ClientRequest & HeadWriter;
    outgoing._storeHeader(
      `${request.method} ${request.url} ${request.protocol}\r\n`,
      headers.flat(),
    );
    // Once there is a response, its stream reports a failure too.
    outgoing.on('error', () => {});
    if (body) body.pipe(outgoing);
    else outgoing.end();
    const [response] = (await once(outgoing, 'response')) as [http.IncomingMessage];
    return response;
  }

  close(): void {
    this.agent.destroy();
  }
}

export const MAXIMUM_HEAD_BYTES = 64 << 10;
