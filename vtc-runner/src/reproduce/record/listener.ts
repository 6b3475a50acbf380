// One port for HTTP/1 and for HTTP/2 without TLS.
import { once } from 'node:events';
import type * as http from 'node:http';
import * as http2 from 'node:http2';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { Duplex } from 'node:stream';
import type { Header } from '../../wire/header.js';
import type { Request } from '../import/capture.js';
import { without } from '../import/headers.js';
import type { Head } from './head.js';
import { serveHttp1 } from './http1-server.js';

export type Incoming = http.IncomingMessage | http2.Http2ServerRequest;
export type Outgoing = http.ServerResponse | http2.Http2ServerResponse;

const HTTP2_PREFACE = 'PRI * HTTP/2.0';

export class Listener {
  private readonly server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) =>
    this.accept(socket),
  );
  private readonly sockets = new Set<Socket>();

  constructor(
    private readonly handle: (
      head: Head,
      incoming: Incoming,
      outgoing: Outgoing,
      peer: Socket,
    ) => void,
  ) {}

  /** Gives the address as "HOST:PORT". */
  async listen({ hostname, port }: URL): Promise<string> {
    await once(
      this.server.listen(Number(port || 80), hostname.replace(/^\[|\]$/g, '')),
      'listening',
    );
    return `${hostname}:${(this.server.address() as AddressInfo).port}`;
  }

  close(): void {
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private accept(socket: Socket): void {
    this.sockets.add(socket);
    socket.on('error', () => {}).on('close', () => this.sockets.delete(socket));
    const handle = (head: Head, incoming: Incoming, outgoing: Outgoing): void =>
      this.handle(head, incoming, outgoing, socket);
    let start = Buffer.alloc(0);
    const sniff = (bytes: Buffer): void => {
      start = Buffer.concat([start, bytes]);
      const isHttp2 = HTTP2_PREFACE.startsWith(start.toString('latin1', 0, HTTP2_PREFACE.length));
      if (isHttp2 && start.length < HTTP2_PREFACE.length) return;
      socket.off('data', sniff).pause().unshift(start);
      if (isHttp2) {
        // Given the socket itself, Node reads its descriptor, and misses what was put back.
        const stream = Duplex.from({ readable: socket, writable: socket }).on('error', () => {});
        const receive = (incoming: http2.Http2ServerRequest, outgoing: Outgoing): void =>
          handle({ request: headOf(incoming) }, incoming, outgoing);
        http2.createServer(receive).on('connect', receive).emit('connection', stream);
      } else {
        serveHttp1(socket, handle);
      }
    };
    socket.on('data', sniff);
  }
}

export function pairs(flat: readonly string[]): Header[] {
  return flat.flatMap((name, index): Header[] =>
    index % 2 === 0 ? [[name, flat[index + 1]]] : [],
  );
}

/** With the headers that it would have in HTTP/1. A CONNECT has no path. */
function headOf({ method, url, authority, rawHeaders }: http2.Http2ServerRequest): Request {
  let headers = pairs(rawHeaders)
    .map(([name, value]): Header => [name === ':authority' ? 'host' : name, value])
    .filter(([name]) => !name.startsWith(':'));
  const crumbs = headers.filter(([name]) => name === 'cookie').map(([, value]) => value);
  if (crumbs.length > 1) headers = [...without(headers, 'cookie'), ['cookie', crumbs.join('; ')]];
  return { method, url: url || authority, protocol: 'HTTP/2.0', headers };
}
