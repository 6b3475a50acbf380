import { Tag } from '../../facts/telemetry/writer.js';
import type { Fragment, FragmentSupplier, IncludeTarget } from '../../services/filters/index.js';
import { Request } from '../../transaction/request/request.js';
import { startRequest } from '../request/receive.js';
import { EsiTransport } from './esi-transport.js';

/** Includes that hit need no I/O, so one in this many waits for other traffic to have a turn. */
const INCLUDES_PER_TURN = 128;

/** These speak of the including response or its request's body, and not of a fragment. */
const PARENT_ONLY_HEADERS = [
  'if-modified-since',
  'if-none-match',
  'range',
  'content-length',
  'transfer-encoding',
  'expect',
];

/** Runs the `<esi:include>`s of one request, each as a request of its own. */
export class Includer implements FragmentSupplier {
  constructor(private readonly parent: Request) {}

  include(target: IncludeTarget, wantsGzip: boolean, respond: (fragment?: Fragment) => void): void {
    const { parent } = this;
    const { parameters, counters, host } = parent.services;
    const limit = parameters.max_esi_depth;
    if (parent.esiLevel >= limit) {
      parent.log.text(Tag.VCL_Error, `ESI depth limit reached (param max_esi_depth = ${limit})`);
      return respond();
    }
    const request = this.createRequest(new EsiTransport(parent.top, respond));
    this.writeHead(request, target, wantsGzip);
    if (++counters.main.esi_req % INCLUDES_PER_TURN === 0)
      host.clock.defer(() => startRequest(request));
    else startRequest(request);
  }

  private createRequest(transport: EsiTransport): Request {
    const { parent } = this;
    const { log, host } = parent.services;
    const reason = `esi ${parent.esiLevel + 1}`;
    const childLog = log.begin('req', parent.id, reason);
    parent.log.link('req', childLog.id, reason);
    return new Request(parent.session, parent.vcls, transport, childLog, host.clock.now(), parent);
  }

  /** Starts from the parent's request as it arrived, and logs what differs. */
  private writeHead(request: Request, { url, host }: IncludeTarget, wantsGzip: boolean): void {
    const { original, startedAt } = this.parent;
    const { req } = request;
    req.loadRequest(original);
    req.setUrl(url);
    if (host !== '') req.set('Host', host);
    if (req.method !== 'GET') req.setMethod('GET');
    if (req.protocol === 'HTTP/1.0') req.setProtocol('HTTP/1.1');
    for (const name of PARENT_ONLY_HEADERS) req.remove(name);
    if (wantsGzip) req.force('Accept-Encoding', 'gzip');
    else req.remove('accept-encoding');
    request.receive(req.toRequestHead(), 0, startedAt);
  }
}
