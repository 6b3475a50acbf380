import { findToken } from '../../protocols/http/lists.js';
import type { Request } from '../../transaction/request/request.js';

/** For a request that arrives on a connection whose listen socket has been closed. */
export const REFUSAL =
  'HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nContent-Length: 0\r\n\r\n';

export const OUT_OF_WORKSPACE =
  'HTTP/1.1 500 Internal Server Error\r\nServer: Varnish\r\nConnection: close\r\n\r\n';

/** Settles whether the connection lives on and how the body ends, and says if it is chunked. */
export function frameResponse(request: Request, hasBody: boolean): boolean {
  const { resp, session } = request;
  const lacksLength = hasBody && !resp.has('content-length');
  const isChunked = lacksLength && request.original.protocol !== 'HTTP/1.0';
  const asked = resp.get('connection');
  if (session.isDraining) request.closeFor(session.isRefusing ? 'TRAFFIC_REFUSE' : 'RESP_CLOSE');
  if (findToken(asked, 'close') !== undefined) request.closeFor('RESP_CLOSE');
  if (lacksLength && !isChunked && (request.closeReason ?? 'REQ_HTTP10') === 'REQ_HTTP10')
    request.closeInsteadFor('TX_EOF');
  if (request.closeReason === undefined) {
    if (asked === undefined) resp.appendLine('Connection: keep-alive', 'connection');
  } else if (asked?.toLowerCase() !== 'close') {
    resp.remove('connection');
    resp.appendLine('Connection: close', 'connection');
  }
  if (isChunked) resp.appendLine('Transfer-Encoding: chunked', 'transfer-encoding');
  return isChunked;
}

/** What Varnish takes of the client workspace to deliver a response. */
const DELIVERY_BYTES = 64;

/** A response that may have lost a header is not sent. */
export function isOutOfWorkspace({ workspace, session }: Request): boolean {
  workspace.allocate(DELIVERY_BYTES);
  return workspace.overflowed || session.workspace.overflowed;
}
