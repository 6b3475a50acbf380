import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { bodyOf, digest, esiSource } from './content.js';

export const FAULTS = [
  'none',
  'status',
  'hangUp',
  'cutBody',
  'silence',
  'garbage',
  'down',
] as const;
export type Fault = (typeof FAULTS)[number];

export class Origin {
  /** Of what lies under /hit/. It rises with each ban. */
  generation = 0;
  port = 0;
  private fault: Fault = 'none';
  private readonly server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
    this.answer(request, response).catch(() => response.destroy());
  });

  async listen(): Promise<this> {
    await once(this.server.listen(this.port, '127.0.0.1'), 'listening');
    this.port = (this.server.address() as AddressInfo).port;
    return this;
  }

  close(): void {
    this.server.close();
    this.server.closeAllConnections();
  }

  async fail(fault: Fault): Promise<void> {
    if (this.fault === 'down') await this.listen();
    this.fault = fault;
    if (fault === 'down') this.close();
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const path = request.url ?? '';
    const posted = await buffer(request);
    if (this.fault !== 'none' && path !== '/probe') return this.misbehave(path, response);
    if (request.method === 'POST') return response.end(digest(posted));
    if (path.startsWith('/esi/')) return response.end(esiSource(path));
    const generation = path.startsWith('/hit/') ? this.generation : 0;
    const body = bodyOf(path, generation);
    response.setHeader('Generation', generation).setHeader('ETag', `"${generation}"`);
    if (request.headers['if-none-match'] === `"${generation}"`)
      return response.writeHead(304).end();
    if (path.startsWith('/zipped/'))
      return response.setHeader('Content-Encoding', 'gzip').end(gzipSync(body));
    // Half of the bodies go out in chunks.
    const head = path.length % 2 ? 0 : body.length >> 1;
    if (head > 0) response.write(body.subarray(0, head));
    return response.end(body.subarray(head));
  }

  private misbehave(path: string, response: ServerResponse): void {
    const { fault } = this;
    if (fault === 'status') response.writeHead(503).end();
    else if (fault === 'garbage') response.socket?.end('HTTP/1.1 2x0\r\n\r\n');
    else if (fault === 'cutBody') {
      const body = bodyOf(path);
      response.write(body.subarray(0, body.length >> 1), () => response.destroy());
    } else if (fault !== 'silence') response.destroy();
  }
}

export function vclFor(steady: Origin, failing: Origin): string {
  return `vcl 4.1;
backend steady { .host = "127.0.0.1:${steady.port}"; }
backend failing {
  .host = "127.0.0.1:${failing.port}";
  .first_byte_timeout = 0.5s;
  .probe = { .url = "/probe"; .interval = 0.5s; .window = 2; .threshold = 1; .initial = 1; }
}
sub vcl_recv {
  if (req.url ~ "^/failing/") { set req.backend_hint = failing; }
  if (req.url ~ "^/pass/") { return (pass); }
}
sub vcl_backend_response {
  if (beresp.status == 503) { return (abandon); }
  set beresp.http.Url = bereq.url;
  set beresp.do_esi = bereq.url ~ "^/esi/";
  set beresp.do_gzip = bereq.url ~ "^/gzip/|^/esi/.*[02468]$";
  if (bereq.url ~ "^/(brief|failing)/") {
    set beresp.ttl = 1s;
    set beresp.grace = 1s;
    set beresp.keep = 10s;
  }
}`;
}
