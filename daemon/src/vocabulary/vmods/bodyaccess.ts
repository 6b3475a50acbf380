import { sha256 } from '../../base/sha256.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { Regex, VclContext, Vmod } from '../../transaction/modules/vmod.js';

const FAILED = -1;

function complain(context: VclContext, message: string): undefined {
  context.log.text(Tag.VCL_Error, message);
  return undefined;
}

/** Undefined, with a log record, unless `std.cache_req_body` has kept the body. */
function cachedBody(context: VclContext): string | undefined {
  const body = context.request?.body;
  if (body?.state !== 'cached') return complain(context, 'Unbuffered req.body');
  const source = body.open();
  const reader = { wake(): void {} };
  let text = '';
  for (let read; (read = source.read(reader)) instanceof Buffer;) text += read.toString('latin1');
  source.close();
  return text;
}

function bodyIn(
  subroutine: 'recv' | 'hash',
  context: VclContext,
  complaint: string,
): string | undefined {
  const body = cachedBody(context);
  return body === undefined || context.subroutine === subroutine
    ? body
    : complain(context, complaint);
}

function hash(context: VclContext): void {
  const { request } = context;
  const body = bodyIn('hash', context, 'hash_req_body can only be used in vcl_hash{}');
  // The cache keeps each object's whole key, so the body goes in as a digest.
  if (body) request?.hash.add(sha256(body).toString('hex'));
  else if (body === undefined && request?.body) request.hash.isIncomplete = true;
}

function log(context: VclContext, prefix: string | undefined, lineBytes: number): void {
  const body = cachedBody(context) ?? '';
  const step = lineBytes > 0 ? lineBytes : body.length;
  for (let start = 0; start < body.length; start += step) {
    context.log.text(Tag.Debug, (prefix ?? '') + body.slice(start, start + step));
  }
}

export const bodyaccessModule: Vmod = {
  name: 'bodyaccess',
  functions: [
    {
      signature: 'INT len_req_body()',
      help: 'In `vcl_recv`, the length of the body that `std.cache_req_body` has kept. Otherwise -1.',
      call: (context) =>
        bodyIn('recv', context, 'len_req_body can only be used in vcl_recv{}')?.length ?? FAILED,
    },
    {
      signature: 'INT rematch_req_body(REGEX re)',
      help: 'In `vcl_recv`, 1 if the kept body matches and 0 if it does not. Otherwise -1.',
      call(context, pattern: Regex) {
        const body = bodyIn('recv', context, 'rematch_req_body can be used only in vcl_recv{}');
        return body === undefined ? FAILED : Number(pattern.test(body));
      },
    },
    {
      signature: 'VOID hash_req_body()',
      help: 'In `vcl_hash`, makes the kept body a part of the cache key. If there is a body that was not kept, a miss becomes a pass.',
      call: hash,
    },
    {
      signature: 'VOID log_req_body(STRING prefix = "", INT length = 200)',
      help: 'Logs the kept body as `Debug` records of up to `length` bytes, each after the prefix.',
      call: log,
    },
  ],
};
