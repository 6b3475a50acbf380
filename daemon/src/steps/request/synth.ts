import { formatDate } from '../../protocols/http/date.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { Action, ActionOf, VclContext } from '../../language/index.js';
import type { Next, Step } from '../../transaction/task.js';
import { transmitSynthetic } from './deliver.js';
import { recv } from './receive.js';
import type { Request } from '../../transaction/request/request.js';

/** Calls a subroutine, or fails in its place if nobody waits for the response any more. */
export function callVcl<A extends Action>(
  request: Request,
  subroutine: (context: VclContext) => A | 'suspended',
  next: (request: Request, action: NoInfer<A> | 'fail') => Next<Request>,
): Next<Request> {
  if (!request.transport.isAbandoned || !request.worker.parameters.feature.vcl_req_reset) {
    return request.after(subroutine(request.context), next);
  }
  if (!request.wasReset) {
    request.wasReset = true;
    request.worker.counters.main.req_reset++;
    request.timestamp('Reset');
  }
  return next(request, 'fail');
}

/** Where the actions that most subroutines share lead. */
export function divert(action: 'synth' | 'restart' | 'fail'): Next<Request> {
  if (action === 'fail') return failVcl;
  return action === 'synth' ? synth : restart;
}

/** Goes on once the connection is past the request's body. */
export function afterBody(request: Request, next: Step<Request>): Next<Request> {
  if (request.body === undefined) return next;
  request.body.settle(() => request.run(next));
  return undefined;
}

export function restart(request: Request): Next<Request> {
  if (++request.restarts > request.worker.parameters.max_restarts) {
    request.log.text(Tag.VCL_Error, 'Too many restarts');
    return synthError(request, 503);
  }
  const at = request.timestamp('Restart');
  request.log.continueAs('restart');
  request.timestamp('Start', at);
  return recv;
}

export function failVcl(request: Request): Next<Request> {
  request.rollBack();
  request.closeReason = 'VCL_FAILURE';
  if (request.wasReset) return synthError(request, 408, 'Client disconnected');
  return synthError(request, 503, 'VCL failed');
}

export function synthError(request: Request, status: number, reason?: string): Next<Request> {
  request.context.status = status;
  request.context.reason = reason;
  return synth;
}

export function synth(request: Request): Next<Request> {
  const { worker } = request;
  worker.counters.main.s_synth++;
  request.respondedAt = worker.host.clock.now();
  request.syntheticBody = '';
  request.responseFilters = undefined;
  startSynthetic(request);
  return callVcl(request, request.vcl.subroutines.synth, afterSynth);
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

function afterSynth(request: Request, action: ActionOf<'synth'>): Next<Request> {
  request.timestamp('Process');
  if (action === 'fail') {
    request.closeReason = 'VCL_FAILURE';
    request.transport.sendMinimal(request, request.wasReset ? 408 : 500);
    request.timestamp('Resp');
    return request.finish();
  }
  if (action === 'restart' && request.restarts <= request.worker.parameters.max_restarts) {
    return restart;
  }
  if (request.wantsContinue && request.resp.get('connection') === 'close') {
    request.closeReason ??= 'RESP_CLOSE';
  }
  return afterBody(request, transmitSynthetic);
}
