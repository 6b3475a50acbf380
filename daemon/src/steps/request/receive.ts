import { acceptsGzip } from '../../protocols/http/lists.js';
import { isValidHost } from '../../protocols/http/target.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { ActionOf } from '../../language/index.js';
import { pipe } from '../pipe/pipe.js';
import type { Next } from '../../transaction/task.js';
import { lookup, pass, purge } from './lookup.js';
import type { Request } from '../../transaction/request/request.js';
import { callVcl, failVcl, restart, synth } from './synth.js';

/** The first step: what the head asks of the connection. */
export function admit(request: Request): Next<Request> {
  const { req } = request;
  const counters = request.worker.counters.main;
  if (request.esiLevel === 0) {
    const { name } = request.vcl;
    const label = request.worker.vcls.activeLabel;
    request.log.text(Tag.VCL_use, label === undefined ? name : `${name} via ${label}`);
  }
  const expectation = req.get('expect');
  if (expectation !== undefined) {
    if (expectation.toLowerCase() !== '100-continue') {
      counters.client_req_417++;
      return request.refuse(417, 'RX_JUNK');
    }
    req.remove('expect');
    request.wantsContinue = !request.bodyHasBegun && req.protocol !== 'HTTP/1.0';
  }
  const connection = req.readConnection();
  if (connection === 'illegal') {
    counters.client_req_400++;
    return request.refuse(400, 'RX_BAD');
  }
  if (connection === 'close') request.closeReason = 'REQ_CLOSE';
  else if (connection === 'unsaid' && req.protocol === 'HTTP/1.0')
    request.closeReason = 'REQ_HTTP10';
  if (expectation !== undefined || req.namesHopByHop) request.original = req.toRequestHead();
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
  request.isHit = request.isHitForMiss = request.isHitForPass = false;
  request.responseFilters = undefined;
  // A restart keeps what VCL has set.
  if (request.restarts > 0) return;
  const { req } = request;
  req.extend(request.session.clientTexts.forwardedForLine, 'x-forwarded-for');
  req.extend(request.worker.viaLine, 'via');
  req.collect('cache-control');
  request.backendHint = request.vcl.defaultBackend;
  request.clientIdentity = request.storage = request.requestFilters = undefined;
  request.maxAgeSeconds = request.graceSeconds = -1;
  request.hashAlwaysMiss = request.hashIgnoreBusy = request.hashIgnoreVary = false;
  request.esiEnabled = true;
}

function afterRecv(request: Request, action: ActionOf<'recv'>): Next<Request> {
  if (action !== 'vcl') return hash(request, action);
  if (request.restarts > 0) return refuseSwitch(request, 'Not after restarts');
  const { label } = request.context;
  const vcl = request.worker.vcls.findLabel(label);
  if (vcl === undefined) return refuseSwitch(request, `Label ${label} is gone`);
  request.rollBack();
  request.vcl.release();
  request.vcl = vcl.acquire();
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
  if (!request.continuesLate) request.sendContinue();
  if (verdict !== 'pass' && verdict !== 'pipe') normalizeEncoding(request);
  request.hash.key = '';
  request.hash.isIncomplete = false;
  request.verdict = verdict;
  return callVcl(request, request.vcl.subroutines.hash, afterHash);
}

/** Leaves two kinds of client, so that Vary: Accept-Encoding makes two variants at most. */
function normalizeEncoding({ req, worker }: Request): void {
  if (!worker.parameters.http_gzip_support) return;
  if (acceptsGzip(req.get('accept-encoding')))
    req.forceLine('Accept-Encoding: gzip', 'accept-encoding');
  else req.remove('accept-encoding');
}

function afterHash(request: Request, action: ActionOf<'hash'>): Next<Request> {
  if (action === 'fail') return failVcl;
  switch (request.verdict) {
    case 'hash':
      return lookup;
    case 'pass':
      return pass;
    case 'pipe':
      return request.transport.takeOver ? pipe : passInsteadOfPipe;
    case 'purge':
      return purge;
    case 'restart':
      return restart;
    case 'synth':
      return synth;
  }
}

function passInsteadOfPipe(request: Request): Next<Request> {
  const what = request.esiLevel > 0 ? 'ESI included object' : 'HTTP/2 request';
  request.log.text(Tag.VCL_Error, `vcl_recv{} returns pipe for ${what}.  Doing pass.`);
  return pass;
}
