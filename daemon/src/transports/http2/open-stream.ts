import { Tag } from '../../facts/telemetry/writer.js';
import { type ConnectionError, ErrorCode, protocolError } from '../../protocols/http2/errors.js';
import type { RequestHeadBuilder } from '../../protocols/http2/request-head.js';
import { startRequest } from '../../steps/request/receive.js';
import { Request } from '../../transaction/request/request.js';
import type { Http2Connection } from './connection.js';
import { IncomingBody } from './incoming-body.js';
import { Stream } from './stream.js';

/** A header block that has been decoded, and what its HEADERS frame said. */
export interface StreamOpening {
  readonly id: number;
  readonly head: RequestHeadBuilder;
  readonly blockBytes: number;
  readonly endsStream: boolean;
  readonly openedAt: number;
}

function beginRequest(stream: Stream): Request {
  const { session, vcls } = stream.connection;
  const request = new Request(session, vcls, stream, Request.beginLog(session), stream.openedAt);
  request.log.text(Tag.ReqProtocol, 'HTTP/2.0');
  return request;
}

/** As in Varnish, a header block that costs the connection is still a request in the log. */
export function logFatalBlock(
  connection: Http2Connection,
  { id, blockBytes, openedAt }: StreamOpening,
  error: ConnectionError,
): void {
  const stream = new Stream(connection, id, openedAt);
  stream.isAbandoned = true;
  const request = beginRequest(stream);
  request.bytes.receivedHead = blockBytes;
  request.log.text(Tag.BogoHeader, error.message);
  request.refuse(undefined, 'RX_JUNK');
}

/** Starts a request on a new stream, or turns the stream down. Throws `ConnectionError`. */
export function openStream(connection: Http2Connection, opening: StreamOpening, now: number): void {
  const { id, head, blockBytes, endsStream, openedAt } = opening;
  const { session, local } = connection;
  if (id > connection.farewell.lastAcceptedId)
    return connection.sendReset(id, ErrorCode.REFUSED_STREAM);
  if (connection.streams.size >= local.maxConcurrentStreams) {
    session.log.text(Tag.SessError, `H2: stream ${id}: Hit maximum number of concurrent streams`);
    return connection.sendReset(id, ErrorCode.REFUSED_STREAM);
  }
  head.finish();
  if (endsStream && head.contentLength > 0 && !head.defect) {
    const error = protocolError(
      `stream ${id}: Content-Length promises a body, and the stream has ended`,
    );
    logFatalBlock(connection, opening, error);
    throw error;
  }

  const stream = new Stream(connection, id, openedAt);
  connection.streams.add(stream);
  const request = beginRequest(stream);
  if (head.defect) {
    request.bytes.receivedHead = blockBytes;
    request.log.text(Tag[head.defect.tag], head.defect.message);
    stream.reset(head.defect.code);
    return request.refuse(undefined, 'RX_BAD');
  }
  request.receive(head, blockBytes, now);
  if (!endsStream) {
    stream.body = new IncomingBody(
      session,
      connection.writer,
      id,
      head.contentLength,
      local.initialWindowSize,
    );
    request.attachBody(stream.body, head.contentLength);
  }
  if (head.repeated) {
    request.log.text(Tag.BogoHeader, `Multiple ${head.repeated}: headers`);
    session.services.counters.main.client_req_400++;
    return request.refuse(400, 'RX_BAD');
  }
  connection.flood.reward();
  startRequest(request);
}
