import type { ActionOf } from '../../facts/tables/vcl-subroutines.js';
import { Tag } from '../../facts/telemetry/writer.js';
import { BodyFailure, type BodySource } from '../../protocols/http/body.js';
import type { Head } from '../../protocols/http/head.js';
import { parseLength } from '../../protocols/http/lists.js';
import { wireStatus } from '../../protocols/http/status.js';
import { isNotModified } from '../../protocols/http/validators.js';
import type { ObjectHandle } from '../../services/cache/index.js';
import {
  defaultDeliveryFilters,
  type DeliveryContext,
  openDelivery,
} from '../../services/filters/index.js';
import { GuardedSource } from '../../transaction/guarded-source.js';
import type { Request } from '../../transaction/request/request.js';
import { startDelivery } from '../../transaction/request/response-start.js';
import { type Next, START_LINE_SLOTS } from '../../transaction/task.js';
import { Includer } from '../esi/includer.js';
import { callVcl } from './call-vcl.js';
import { divert, synthError } from './synth.js';

export function deliver(request: Request): Next<Request> {
  const { head } = request.finding.object as ObjectHandle;
  // A miss has just taken a timestamp, and a hit is no later than its arrival by any measure of Age.
  request.noteResponse(request.previousAt);
  if (head.lines.length > request.headerLimit) return refuseCrowdedObject(request, head);
  startDelivery(request);
  return callVcl(request, request.vcl.subroutines.deliver, afterDeliver);
}

/** `http_max_hdr` has been lowered since the object was stored. */
function refuseCrowdedObject(request: Request, { lines }: Head): Next<Request> {
  const slots = `${lines.length + START_LINE_SLOTS + 1} vs. ${request.headerLimit + START_LINE_SLOTS}`;
  request.log.text(Tag.Error, `Too many headers to Decode object (${slots})`);
  request.finding.object?.abandon();
  request.finding.drop();
  return synthError(request, 500);
}

function afterDeliver(request: Request, action: ActionOf<'deliver'>): Next<Request> {
  const { req, resp } = request;
  const object = request.finding.object as ObjectHandle;
  request.timestamp('Process');
  if (action !== 'deliver') {
    object.abandon();
    request.finding.drop();
    return divert(action);
  }
  const mayBeConditional = request.esiLevel === 0 && resp.status === 200 && request.isRetrieval;
  if (mayBeConditional && isNotModified(req, resp, object.origin, request.previousAt)) {
    resp.setProtocol('HTTP/1.1');
    resp.setStatus(304);
  }
  const length = object.isStreaming || object.hasFailed ? declaredLength(request) : object.length;
  return transmit(request, object, length);
}

export function transmitSynthetic(request: Request): Next<Request> {
  const { transient } = request.services.stores;
  const content = Buffer.from(request.settings.syntheticBody, 'latin1');
  request.resp.set('Content-Length', `${content.length}`, 'content-length');
  const stored = request.storeSynthetic(content);
  if (!stored) {
    request.log.text(Tag.Error, 'Could not get storage');
    request.timestamp('Resp');
    return request.refuse(undefined, 'OVERLOAD');
  }
  request.log.text(Tag.Storage, `${transient.kind} ${transient.name}`);
  return transmit(
    request,
    { wholeBody: () => content, openBody: () => stored.open() },
    content.length,
  );
}

interface Content {
  wholeBody(): Buffer | undefined;
  openBody(): BodySource;
}

/** All that the delivery filters need to know. */
function deliveryContext(request: Request, length: number): DeliveryContext {
  const { req, resp, log, finding, settings, isRetrieval, services } = request;
  const { object } = finding;
  const { parameters, counters } = services;
  const includer = object?.traits.esi !== undefined ? new Includer(request) : undefined;
  return {
    req,
    resp,
    log,
    parameters,
    counters,
    object,
    esiEnabled: settings.esiEnabled,
    isRetrieval,
    length,
    includer,
  };
}

function transmit(request: Request, content: Content, length: number): undefined {
  const context = deliveryContext(request, length);
  const filters = request.settings.responseFilters ?? defaultDeliveryFilters(context);
  request.log.text(Tag.Filters, filters);
  let body: BodySource | Buffer | undefined;
  if (filters === '') {
    if (frame(request, length)) body = content.wholeBody() ?? content.openBody();
  } else {
    const filtered = openDelivery(filters, content.openBody(), context);
    if (filtered instanceof BodyFailure) {
      request.log.text(Tag.Error, 'Failure to push processors');
      request.timestamp('Resp');
      return request.refuse(undefined, 'OVERLOAD');
    }
    if (frame(request, context.length)) body = new GuardedSource(filtered, request);
    else filtered.close();
  }
  request.transport.deliver(request, body);
  return undefined;
}

/** What Content-Length says, or -1. */
function declaredLength(request: Request): number {
  const value = request.resp.get('content-length');
  return value === undefined ? -1 : (parseLength(value) ?? -1);
}

/** Makes Content-Length agree with a body of `length` bytes or else -1, and says if it is sent. */
function frame(request: Request, length: number): boolean {
  const { resp } = request;
  const status = wireStatus(resp.status);
  if (status < 200 || status === 204 || status === 304) {
    resp.remove('content-length');
    return false;
  }
  const isHead = request.original.method === 'HEAD';
  // The answer to a HEAD that went to the backend has no body, and only its header knows the length.
  const keepsDeclared =
    isHead &&
    (request.finding.object?.treatment === 'private' ||
      (length === 0 && resp.has('content-length')));
  if (!keepsDeclared) {
    if (length < 0) resp.remove('content-length');
    else resp.force('Content-Length', `${length}`, 'content-length');
  }
  return !isHead && length !== 0;
}
