// Node's HTTP/1 server, made to take methods such as BAN, which its parser answers with a 400.
import { createServer, METHODS, type IncomingMessage, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Duplex, Transform } from 'node:stream';
import { MAXIMUM_HEAD_BYTES } from './upstream.js';

const METHOD = /^[\w-]+(?= \S+ HTTP\/1\.[01]\r?\n)/;
/** What the parser sees in place of a method that it does not know. */
const STAND_IN = Buffer.from('POST');

export function serveHttp1(
  socket: Socket,
  handle: (incoming: IncomingMessage, outgoing: ServerResponse) => void,
): void {
  let latest: IncomingMessage | undefined;
  let hiddenMethod: string | undefined;
  const readable = new Transform({
    transform(bytes: Buffer, _encoding, done) {
      const isBetweenRequests = latest?.complete ?? true;
      const method = isBetweenRequests ? METHOD.exec(bytes.toString('latin1'))?.[0] : undefined;
      if (method === undefined || METHODS.includes(method)) return done(null, bytes);
      hiddenMethod = method;
      done(null, Buffer.concat([STAND_IN, bytes.subarray(method.length)]));
    },
  });
  const stream = Duplex.from({ readable: socket.pipe(readable), writable: socket });
  stream.on('error', () => {});
  socket.on('close', () => stream.destroy());
  const options = { maxHeaderSize: MAXIMUM_HEAD_BYTES, requireHostHeader: false };
  createServer(options, (incoming, outgoing) => {
    latest = incoming;
    incoming.method = hiddenMethod ?? incoming.method;
    hiddenMethod = undefined;
    handle(incoming, outgoing);
  }).emit('connection', stream);
}
