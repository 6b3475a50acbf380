import type { ActionOf } from '../../facts/tables/vcl-subroutines.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { Request } from '../../transaction/request/request.js';
import { startSynthetic } from '../../transaction/request/response-start.js';
import type { Next, Step } from '../../transaction/task.js';
import { callVcl } from './call-vcl.js';
import { transmitSynthetic } from './deliver.js';
import { recv } from './receive.js';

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
  request.countRestart();
  if (request.restarts > request.services.parameters.max_restarts) {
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
  request.closeInsteadFor('VCL_FAILURE');
  if (request.wasReset) return synthError(request, 408, 'Client disconnected');
  return synthError(request, 503, 'VCL failed');
}

export function synthError(request: Request, status: number, reason?: string): Next<Request> {
  request.context.status = status;
  request.context.reason = reason;
  return synth;
}

export function synth(request: Request): Next<Request> {
  const { services } = request;
  services.counters.main.s_synth++;
  request.noteResponse(services.host.clock.now());
  request.settings.syntheticBody = '';
  request.settings.responseFilters = undefined;
  startSynthetic(request);
  return callVcl(request, request.vcl.subroutines.synth, afterSynth);
}

function afterSynth(request: Request, action: ActionOf<'synth'>): Next<Request> {
  request.timestamp('Process');
  if (action === 'fail') {
    request.closeInsteadFor('VCL_FAILURE');
    request.transport.sendMinimal(request, request.wasReset ? 408 : 500);
    request.timestamp('Resp');
    return request.finish();
  }
  if (action === 'restart' && request.restarts <= request.services.parameters.max_restarts) {
    return restart;
  }
  if (request.wantsContinue && request.resp.get('connection') === 'close') {
    request.closeFor('RESP_CLOSE');
  }
  return afterBody(request, transmitSynthetic);
}
