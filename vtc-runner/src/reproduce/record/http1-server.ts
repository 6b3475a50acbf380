// Node's HTTP/1 server, made to take methods such as BAN, which its parser answers with a 400.
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Duplex, Transform } from 'node:stream';
import { RequestFramer } from './request-framer.js';
import { MAXIMUM_HEAD_BYTES } from './upstream.js';

/** These change what follows on the connection, so the parser has to see them. */
const SPECIAL_METHODS = ['HEAD', 'CONNECT'];
/** What it sees in place of any other method. */
const STAND_IN = 'POST';

export function serveHttp1(
  socket: Socket,
  handle: (incoming: IncomingMessage, outgoing: ServerResponse) => void,
): void {
  const methods: string[] = [];
  const framer = new RequestFramer((method) => {
    methods.push(method);
    return SPECIAL_METHODS.includes(method) ? method : STAND_IN;
  });
  const readable = new Transform({
    transform: (bytes: Buffer, _encoding, done) => done(null, framer.take(bytes)),
  });
  const stream = Duplex.from({ readable: socket.pipe(readable), writable: socket });
  stream.on('error', () => {});
  socket.on('close', () => stream.destroy());
  // Pipelined requests are passed on in turn, or a GET could overtake the BAN before it.
  let turn: Promise<unknown> = Promise.resolve();
  const receive = (incoming: IncomingMessage, outgoing: ServerResponse): void => {
    incoming.method = methods.shift();
    const answered = new Promise((resolve) => outgoing.on('close', resolve));
    turn = turn.then(() => handle(incoming, outgoing)).then(() => answered);
  };
  const options = { maxHeaderSize: MAXIMUM_HEAD_BYTES, requireHostHeader: false };
  // A client may close its side as soon as it has sent its requests.
  const server = Object.assign(createServer(options, receive), { httpAllowHalfOpen: true });
  // Node would answer such a request itself, and leave its method to the next.
  server.on('checkExpectation', receive).emit('connection', stream);
}
