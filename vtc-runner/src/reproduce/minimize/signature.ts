import type { TestResult, TraceEvent } from '../../../../reports/src/results.js';
import { withoutVolatile } from '../volatile.js';

const HANDLING = /^(?:VCL_call +c (\w+)|(HitMiss|HitPass) )/;

/** Equal for two runs that fail in the same way. */
export function signatureOf({ failure, trace = [] }: TestResult): string | undefined {
  if (failure === undefined) return undefined;
  const { kind, actor = '', message, label = '', actual = '', place } = failure;
  const verb = place?.excerpt.at(-1)?.trim().split(/\s/)[0];
  return withoutVolatile(
    [kind, message, label, actual, verb, handlingFor(actor, trace)].join('\n'),
  );
}

/**
 * How the daemon handled the last request that a client had an answer to. Without this, "it was not
 * a hit" would shrink to a first request, which never is one, and the cause would be gone.
 */
function handlingFor(client: string, trace: readonly TraceEvent[]): string {
  const answer = trace.findLast(
    ({ actor, kind, detail = '' }) =>
      kind === 'received' && actor.split('/')[0] === client && /^(HTTP\/|:status)/.test(detail),
  );
  const id = Number(/^x-varnish: (\d+)/im.exec(answer?.detail ?? '')?.[1]);
  return trace
    .filter(({ transaction }) => transaction === id)
    .flatMap(({ text }) => HANDLING.exec(text)?.slice(1) ?? [])
    .join();
}
