import {
  resolveBackend,
  type Backend,
  type BackendConnection,
} from '../../services/backend/index.js';
import { Tag, type CloseReason } from '../../facts/telemetry/writer.js';
import { connect } from '../fetch/connect.js';
import { Fetch } from '../../transaction/fetch/fetch.js';
import type { Request } from '../../transaction/request/request.js';
import { callVcl, divert } from '../request/synth.js';
import type { Next } from '../../transaction/task.js';
import { Relay, type PipeEnd } from './relay.js';

export function pipe(request: Request): Next<Request> {
  const fetch = new Fetch(request, 'pipe');
  const { bereq } = fetch;
  request.worker.counters.main.s_pipe++;
  bereq.append('X-Varnish', `${request.id}`, 'x-varnish');
  // Only this request passes through VCL, so no other may follow it on the connection.
  bereq.force('Connection', 'close', 'connection');
  if (request.wantsContinue) bereq.appendLine('Expect: 100-continue', 'expect');
  request.context.fetch = fetch;
  return callVcl(request, request.vcl.subroutines.pipe, (_, action) => {
    request.context.fetch = undefined;
    if (action === 'pipe') {
      fetch.timestamp('Process', request.timestamp('Process'));
      // A request that has lost a header must not reach the backend.
      const isWhole = !request.workspace.overflowed && !fetch.workspace.overflowed;
      if (isWhole && hasRoom(request)) return openPipe(request, fetch);
    }
    fetch.finish(false);
    return divert(action === 'pipe' ? 'fail' : action);
  });
}

function hasRoom({ worker }: Request): boolean {
  const { pipe_sess_max } = worker.parameters;
  if (pipe_sess_max === 0 || worker.counters.main.n_pipe < pipe_sess_max) return true;
  worker.counters.main.pipe_limited++;
  return false;
}

function openPipe(request: Request, fetch: Fetch): undefined {
  request.worker.counters.main.n_pipe++;
  const backend = resolveBackend(fetch.director, request.context, fetch.log);
  if (backend === undefined) {
    fetch.log.text(Tag.VCL_Error, 'Backend does not support pipe');
    return endPipe(request, fetch, 'TX_ERROR');
  }
  connect(fetch, backend, false, (link) => {
    if (link && !request.session.isClosed) return relay(request, fetch, link);
    link?.close('REM_CLOSE');
    account(request, backend, { headBytes: 0, bytesFromClient: 0, bytesToClient: 0 });
    return endPipe(request, fetch, 'TX_ERROR');
  });
  return undefined;
}

/** A cached body is no longer on the connection, so it has to be sent from the cache. */
function cachedBody({ body }: Request): Buffer[] {
  if (body?.state !== 'cached') return [];
  const source = body.open();
  const pieces: Buffer[] = [];
  const reader = { wake: (): void => {} };
  for (let read = source.read(reader); Buffer.isBuffer(read); read = source.read(reader)) {
    pieces.push(Buffer.from(read));
  }
  source.close();
  return pieces;
}

function relay(request: Request, fetch: Fetch, link: BackendConnection): undefined {
  const { worker, session } = request;
  const { parameters, host } = worker;

  const head = `${fetch.bereq.text}\r\n`;
  const limits = {
    idleSeconds: parameters.pipe_timeout || Infinity,
    totalSeconds: fetch.taskDeadline || parameters.pipe_task_deadline || Infinity,
  };
  const clientEnd = request.transport.takeOver?.() as PipeEnd;
  const copier: Relay = new Relay(clientEnd, link.connection, host.clock, limits, (outcome) => {
    const reason = outcome === 'ended' ? 'TX_PIPE' : 'RX_TIMEOUT';
    request.timestamp('PipeSess');
    const { bytesFromClient, bytesToClient } = copier;
    account(request, link.backend, { headBytes: head.length, bytesFromClient, bytesToClient });
    link.close(reason);
    endPipe(request, fetch, reason);
  });
  session.protocol = { drain: () => {}, closed: () => copier.stop('ended') };

  request.timestamp('Pipe', fetch.timestamp('Bereq'));
  copier.start([head, ...cachedBody(request)]);
  return undefined;
}

interface Traffic {
  readonly headBytes: number;
  readonly bytesFromClient: number;
  readonly bytesToClient: number;
}

function account(request: Request, { counters }: Backend, traffic: Traffic): void {
  const { main } = request.worker.counters;
  const { headBytes, bytesToClient: toClient } = traffic;
  const fromClient = traffic.bytesFromClient + request.receivedBodyBytes;
  request.wasPiped = true;
  request.log.text(
    Tag.PipeAcct,
    `${request.receivedHeadBytes} ${headBytes} ${fromClient} ${toClient}`,
  );
  main.s_pipe_hdrbytes += request.receivedHeadBytes;
  main.s_pipe_in += fromClient;
  main.s_pipe_out += toClient;
  counters.pipe_hdrbytes += headBytes;
  counters.pipe_out += fromClient;
  counters.pipe_in += toClient;
}

function endPipe(request: Request, fetch: Fetch, reason: CloseReason): undefined {
  request.worker.counters.main.n_pipe--;
  fetch.finish(false);
  request.session.abort(reason);
  return request.finish();
}
