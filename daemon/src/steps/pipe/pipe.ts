import { type CloseReason, Tag } from '../../facts/telemetry/writer.js';
import {
  type Backend,
  type BackendConnection,
  resolveBackend,
} from '../../services/backend/index.js';
import { Fetch } from '../../transaction/fetch/fetch.js';
import type { Request } from '../../transaction/request/request.js';
import type { PipeEnd } from '../../transaction/request/transport.js';
import type { Next } from '../../transaction/task.js';
import { connect } from '../fetch/connect.js';
import { callVcl } from '../request/call-vcl.js';
import { divert } from '../request/synth.js';
import { Relay } from './relay.js';

export function pipe(request: Request): Next<Request> {
  const fetch = new Fetch(request, 'pipe');
  const { bereq } = fetch;
  request.services.counters.main.s_pipe++;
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
    fetch.finish();
    return divert(action === 'pipe' ? 'fail' : action);
  });
}

function hasRoom({ services }: Request): boolean {
  const { pipe_sess_max } = services.parameters;
  if (pipe_sess_max === 0 || services.counters.main.n_pipe < pipe_sess_max) return true;
  services.counters.main.pipe_limited++;
  return false;
}

function openPipe(request: Request, fetch: Fetch): undefined {
  request.services.counters.main.n_pipe++;
  const backend = resolveBackend(fetch.settings.director, request.context, fetch.log);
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
  const { services, session } = request;
  const { parameters, host } = services;

  const head = `${fetch.bereq.text}\r\n`;
  const limits = {
    idleSeconds: parameters.pipe_timeout || Infinity,
    totalSeconds: fetch.settings.taskDeadline || parameters.pipe_task_deadline || Infinity,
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
  const { main } = request.services.counters;
  const { headBytes, bytesToClient: toClient } = traffic;
  const fromClient = traffic.bytesFromClient + request.bytes.receivedBody;
  request.notePiped();
  request.log.text(
    Tag.PipeAcct,
    `${request.bytes.receivedHead} ${headBytes} ${fromClient} ${toClient}`,
  );
  main.s_pipe_hdrbytes += request.bytes.receivedHead;
  main.s_pipe_in += fromClient;
  main.s_pipe_out += toClient;
  counters.pipe_hdrbytes += headBytes;
  counters.pipe_out += fromClient;
  counters.pipe_in += toClient;
}

function endPipe(request: Request, fetch: Fetch, reason: CloseReason): undefined {
  request.services.counters.main.n_pipe--;
  fetch.finish();
  request.session.abort(reason);
  return request.finish();
}
