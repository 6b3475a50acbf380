import type { Action } from '../../facts/tables/vcl-subroutines.js';
import type { Request } from '../../transaction/request/request.js';
import type { Next } from '../../transaction/task.js';
import type { VclContext } from '../../transaction/vcl-context.js';

/** Calls a subroutine, or fails in its place if nobody waits for the response any more. */
export function callVcl<A extends Action>(
  request: Request,
  subroutine: (context: VclContext) => A | 'suspended',
  next: (request: Request, action: NoInfer<A> | 'fail') => Next<Request>,
): Next<Request> {
  if (!request.transport.isAbandoned || !request.services.parameters.feature.vcl_req_reset) {
    return request.after(subroutine(request.context), next);
  }
  request.noteReset();
  return next(request, 'fail');
}
