// Node's HTTP/1 server, made to take all that a cache takes.
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Duplex, Transform } from 'node:stream';
import type { Head } from './head.js';
import { RequestFramer } from './request-framer.js';

export function serveHttp1(
  socket: Socket,
  handle: (head: Head, incoming: IncomingMessage, outgoing: ServerResponse) => void,
): void {
  const heads: Head[] = [];
  const framer = new RequestFramer((head) => heads.push(head));
  const readable = new Transform({
    transform: (bytes: Buffer, _encoding, done) => done(null, framer.take(bytes)),
  });
  const stream = Duplex.from({ readable: socket.pipe(readable), writable: socket });
  // A client learns of a response that is cut short only by the end of its connection.
  stream.on('error', () => socket.destroySoon());
  socket.on('close', () => stream.destroy());
  // Pipelined requests are passed on in turn, or a GET could overtake the BAN before it.
  let turn: Promise<unknown> = Promise.resolve();
  const receive = (incoming: IncomingMessage, outgoing: ServerResponse): void => {
    const head = heads.shift()!;
    const answered = new Promise((resolve) => outgoing.on('close', resolve));
    turn = turn
      .then(() => handle(head, incoming, outgoing))
      .then(() => stream.destroyed || answered);
  };
  // A client may close its side as soon as it has sent its requests.
  const server = createServer({ requireHostHeader: false }, receive);
  Object.assign(server, { httpAllowHalfOpen: true }).emit('connection', stream);
}
