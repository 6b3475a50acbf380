import type { Remainder, Row } from '../../../services/cache/index.js';
import { perWorker, type VclContext, type Vmod } from '../../../transaction/modules/vmod.js';
import { splitTags, TagIndex } from './tag-index.js';

/** The index lasts while any VCL that imports the module is loaded. */
interface Usage {
  vclCount: number;
  index?: TagIndex;
  close?: () => void;
}

const usageOf = perWorker((): Usage => ({ vclCount: 0 }));

function load(context: VclContext): void {
  const usage = usageOf(context);
  if (usage.vclCount++ > 0) return;
  const counters = context.services.counters.create('XKEY');
  usage.index = new TagIndex(counters.values);
  const stopObserving = context.services.cache.observe(usage.index);
  usage.close = () => {
    stopObserving();
    counters.remove();
  };
}

function discard(context: VclContext): void {
  const usage = usageOf(context);
  if (--usage.vclCount > 0) return;
  usage.close?.();
  usage.index = usage.close = undefined;
}

/** An object is there once for each key that finds it. */
function rowsWith(context: VclContext, tags: readonly string[]): Row[] {
  const { index } = usageOf(context);
  return tags.flatMap((tag) => index?.rowsWith(tag) ?? []);
}

function overtakeFetches(
  context: VclContext,
  tags: readonly string[],
  remaining?: Remainder,
): void {
  const { index } = usageOf(context);
  context.services.cache.overtakeFetches({
    strikes: (object) => index?.hasAny(object, tags) === true,
    remaining,
    orderedBy: context.log.id,
  });
}

function purge(context: VclContext, keys = ''): number {
  const tags = [...splitTags(keys)];
  const { cache } = context.services;
  const rows = rowsWith(context, tags);
  for (const row of new Set(rows)) cache.visit(row, (object) => cache.invalidate(object));
  overtakeFetches(context, tags);
  return rows.length;
}

function softPurge(context: VclContext, keys = ''): number {
  const tags = [...splitTags(keys)];
  const now = context.request?.startedAt ?? context.now;
  const { cache } = context.services;
  const remaining = { ttl: 0, grace: -1, keep: -1, now };
  let count = 0;
  for (const row of new Set(rowsWith(context, tags))) {
    cache.visit(row, (object) => {
      if (object.ttl <= now - object.origin) return;
      cache.shorten(object, remaining);
      count++;
    });
  }
  overtakeFetches(context, tags, remaining);
  return count;
}

export const xkeyModule: Vmod = {
  name: 'xkey',
  events: { load, discard },
  functions: [
    {
      signature: 'INT purge(STRING keys)',
      help: 'Removes the objects whose xkey header has any of the keys. The result counts each once for every key that it has.',
      call: purge,
    },
    {
      signature: 'INT softpurge(STRING keys)',
      help: 'Ends the TTL of those objects but leaves their grace and keep, and gives their number.',
      call: softPurge,
    },
  ],
};
