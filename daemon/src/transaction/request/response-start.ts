import { formatDate } from '../../protocols/http/date.js';
import { acceptsGzip } from '../../protocols/http/lists.js';
import { weakenEtag } from '../../protocols/http/validators.js';
import type { ObjectHandle } from '../../services/cache/index.js';
import type { Request } from './request.js';

/** Makes `resp` what `vcl_deliver` begins with. */
export function startDelivery(request: Request): void {
  const { resp, services } = request;
  const object = request.finding.object as ObjectHandle;
  resp.adopt(object.head);
  if (resp.protocol !== 'HTTP/1.1') resp.setProtocol('HTTP/1.1');
  const ids = `X-Varnish: ${request.id}`;
  resp.appendNew(request.finding.outcome === 'hit' ? `${ids} ${object.xid}` : ids, 'x-varnish');
  resp.appendNew(`Age: ${Math.max(0, Math.floor(request.previousAt - object.origin))}`, 'age');
  resp.extend(services.viaLine, 'via');
  const { http_gzip_support, http_range_support } = services.parameters;
  if (
    http_gzip_support &&
    object.traits.gzipped &&
    !acceptsGzip(request.req.get('accept-encoding'))
  ) {
    weakenEtag(resp);
  }
  if (http_range_support && resp.status === 200 && object.treatment !== 'private') {
    resp.forceLine('Accept-Ranges: bytes', 'accept-ranges');
  }
}

/** Makes `resp` what `vcl_synth` begins with. */
export function startSynthetic(request: Request): void {
  const { resp, context } = request;
  resp.startResponse(context.status < 100 ? 501 : context.status, context.reason);
  resp.append('Date', formatDate(request.respondedAt), 'date');
  resp.appendLine('Server: Varnish', 'server');
  resp.append('X-Varnish', `${request.id}`, 'x-varnish');
  // Closing spares a client that still waits for its 100 from sending a body that nobody wants.
  if (request.wantsContinue) resp.appendLine('Connection: close', 'connection');
}

/** `std.rollback(req)`. A response under way lies in the workspace too, and is begun again. */
export function rollBackFromVcl(request: Request): void {
  request.rollBack();
  if (request.context.subroutine === 'deliver') startDelivery(request);
  else if (request.context.subroutine === 'synth') startSynthetic(request);
}
