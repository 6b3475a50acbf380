// Node's HTTP/1 server, made to take all that a cache takes.
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Duplex, Transform } from 'node:stream';
import type { Request } from '../import/capture.js';
import { RequestFramer } from './request-framer.js';

export function serveHttp1(
  socket: Socket,
  handle: (head: Request, incoming: IncomingMessage, outgoing: ServerResponse) => void,
): void {
  const heads: (Request | undefined)[] = [];
  const framer = new RequestFramer((head) => heads.push(head));
  const readable = new Transform({
    transform: (bytes: Buffer, _encoding, done) => done(null, framer.take(bytes)),
  });
  const stream = Duplex.from({ readable: socket.pipe(readable), writable: socket });
  stream.on('error', () => {});
  socket.on('close', () => stream.destroy());
  // Pipelined requests are passed on in turn, or a GET could overtake the BAN before it.
  let turn: Promise<unknown> = Promise.resolve();
  const receive = (incoming: IncomingMessage, outgoing: ServerResponse): void => {
    const head = heads.shift();
    if (!head) return void outgoing.writeHead(400).end('vtc record cannot read this request.\n');
    const answered = new Promise((resolve) => outgoing.on('close', resolve));
    turn = turn.then(() => handle(head, incoming, outgoing)).then(() => answered);
  };
  // A client may close its side as soon as it has sent its requests.
  const server = createServer({ requireHostHeader: false }, receive);
  Object.assign(server, { httpAllowHalfOpen: true }).emit('connection', stream);
}
