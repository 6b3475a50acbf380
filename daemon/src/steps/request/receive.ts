import type { ActionOf } from '../../facts/tables/vcl-subroutines.js';
import { Tag } from '../../facts/telemetry/writer.js';
import { acceptsGzip } from '../../protocols/http/lists.js';
import { isValidHost } from '../../protocols/http/target.js';
import type { Request } from '../../transaction/request/request.js';
import type { Next, Step } from '../../transaction/task.js';
import { pipe } from '../pipe/pipe.js';
import { callVcl } from './call-vcl.js';
import { lookup, pass, purge } from './lookup.js';
import { failVcl, restart, synth } from './synth.js';

/** Runs a request that its transport has filled in: now, or when the task gate has room. */
export function startRequest(request: Request): void {
  const { tasks } = request.services;
  const isStream = request.transport.name === 'HTTP/2';
  request.noteStart();
  if (request.esiLevel > 0) return request.run(admit);
  if (!tasks.hasRoom(isStream)) return queue(request, isStream);
  tasks.enter(request);
  request.run(admit);
}

function queue(request: Request, isStream: boolean): void {
  const isQueued = request.services.tasks.wait(request, isStream, () => request.run(admit));
  if (!isQueued) request.refuse(undefined, 'OVERLOAD');
}

/** The first step: what the head asks of the connection. */
function admit(request: Request): Next<Request> {
  const { req } = request;
  const counters = request.services.counters.main;
  if (request.esiLevel === 0) {
    const { name } = request.vcl;
    const label = request.vcls.activeLabel;
    request.log.text(Tag.VCL_use, label === undefined ? name : `${name} via ${label}`);
  }
  const expectation = req.get('expect');
  if (expectation !== undefined) {
    if (expectation.toLowerCase() !== '100-continue') {
      counters.client_req_417++;
      return request.refuse(417, 'RX_JUNK');
    }
    req.remove('expect');
    if (req.protocol !== 'HTTP/1.0') request.oweContinue();
  }
  const connection = req.readConnection();
  if (connection === 'illegal') {
    counters.client_req_400++;
    return request.refuse(400, 'RX_BAD');
  }
  if (connection === 'close') request.closeFor('REQ_CLOSE');
  else if (connection === 'unsaid' && req.protocol === 'HTTP/1.0') request.closeFor('REQ_HTTP10');
  if (expectation !== undefined || req.namesHopByHop) request.amendOriginal();
  if (request.esiLevel === 0) counters.client_req++;
  return recv;
}

export function recv(request: Request): Next<Request> {
  request.logStart();
  request.req.logAll();
  if (request.req.isRepeated('host')) return request.refuseMalformed('Multiple Host: headers');
  const isFromClient = request.restarts === 0 && request.esiLevel === 0;
  if (isFromClient && !isValidHost(request.req.get('host') ?? '')) {
    return request.refuseMalformed('Illegal Host: header');
  }
  prepare(request);
  return callVcl(request, request.vcl.subroutines.recv, afterRecv);
}

function prepare(request: Request): void {
  request.finding.note('none');
  request.settings.responseFilters = undefined;
  // A restart keeps what VCL has set.
  if (request.restarts > 0) return;
  const { req } = request;
  req.extend(request.session.clientTexts.forwardedForLine, 'x-forwarded-for');
  req.extend(request.services.viaLine, 'via');
  req.collect('cache-control');
  request.settings.reset(request.vcl.defaultBackend);
}

function afterRecv(request: Request, action: ActionOf<'recv'>): Next<Request> {
  if (action !== 'vcl') return hash(request, action);
  if (request.restarts > 0) return refuseSwitch(request, 'Not after restarts');
  const { label } = request.context;
  const vcl = request.vcls.findLabel(label);
  if (vcl === undefined) return refuseSwitch(request, `Label ${label} is gone`);
  request.rollBack();
  request.switchVcl(vcl);
  request.log.text(Tag.VCL_use, `${vcl.name} via ${label}`);
  prepare(request);
  return callVcl(request, vcl.subroutines.recv, (_, second) =>
    second === 'vcl' ? refuseSwitch(request, 'Only from active VCL') : hash(request, second),
  );
}

function refuseSwitch(request: Request, why: string): Next<Request> {
  request.log.text(Tag.VCL_Error, `Illegal return(vcl): ${why}`);
  request.context.status = 503;
  request.context.reason = undefined;
  return hash(request, 'synth');
}

type Verdict = Exclude<ActionOf<'recv'>, 'vcl'>;

function hash(request: Request, verdict: Verdict): Next<Request> {
  if (request.body?.state === 'failed') return request.refuse(400, 'RX_BODY');
  if (verdict === 'fail') return failVcl;
  if (!request.settings.continuesLate) request.sendContinue();
  if (verdict !== 'pass' && verdict !== 'pipe') normalizeEncoding(request);
  request.hash.key = '';
  request.hash.isIncomplete = false;
  return callVcl(request, request.vcl.subroutines.hash, AFTER_HASH[verdict]);
}

/** Leaves two kinds of client, so that Vary: Accept-Encoding makes two variants at most. */
function normalizeEncoding({ req, services }: Request): void {
  if (!services.parameters.http_gzip_support) return;
  if (acceptsGzip(req.get('accept-encoding')))
    req.forceLine('Accept-Encoding: gzip', 'accept-encoding');
  else req.remove('accept-encoding');
}

function afterHash(
  next: Step<Request>,
): (request: Request, action: ActionOf<'hash'>) => Next<Request> {
  return (request, action) => (action === 'fail' ? failVcl : next(request));
}

/** What `vcl_recv` returned decides what follows `vcl_hash`. */
const AFTER_HASH = {
  hash: afterHash(() => lookup),
  pass: afterHash(() => pass),
  pipe: afterHash(({ transport }) => (transport.takeOver ? pipe : passInsteadOfPipe)),
  purge: afterHash(() => purge),
  restart: afterHash(() => restart),
  synth: afterHash(() => synth),
};

function passInsteadOfPipe(request: Request): Next<Request> {
  const what = request.esiLevel > 0 ? 'ESI included object' : 'HTTP/2 request';
  request.log.text(Tag.VCL_Error, `vcl_recv{} returns pipe for ${what}.  Doing pass.`);
  return pass;
}
