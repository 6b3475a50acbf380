import type { Remainder } from '../../services/cache/index.js';
import type { VclContext, Vmod } from '../../transaction/modules/vmod.js';

function purge(context: VclContext, remaining?: Remainder): number {
  const { request } = context;
  if (!request) return context.fail('purge can only happen in vcl_hit{} or vcl_miss{}');
  return context.services.cache.purge(request.cacheKey, remaining);
}

function soft(context: VclContext, ttl: number, grace: number, keep: number): number {
  if (ttl <= 0 && grace === 0 && keep === 0) return purge(context);
  const now = context.request?.startedAt ?? context.now;
  return purge(context, { ttl: Math.max(0, ttl), grace, keep, now });
}

export const purgeModule: Vmod = {
  name: 'purge',
  functions: [
    {
      signature: 'INT hard()',
      help: 'Removes every variant of the object that was looked up, and gives their number.',
      onlyIn: ['hit', 'miss'],
      call: (context) => purge(context),
    },
    {
      signature: 'INT soft(DURATION ttl = 0, DURATION grace = -1, DURATION keep = -1)',
      help: 'Shortens the life of every variant, and gives their number. A negative grace or keep is left as it is.',
      onlyIn: ['hit', 'miss'],
      call: soft,
    },
  ],
};
