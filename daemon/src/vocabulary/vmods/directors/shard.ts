import type { Director } from '../../../services/backend/index.js';
import type { VclContext, VmodClass } from '../../../transaction/modules/vmod.js';
import { keyOf } from './key.js';
import { DEFAULT_REPLICAS, ShardDirector } from './shard-director.js';
import { failShard, logShardNotice } from './shard-log.js';
import { CHOICE_PARAMETERS, parseChoice, ShardParam, type ChoiceArguments } from './shard-param.js';

type BackendArguments = [
  ...ChoiceArguments,
  param: Buffer | null | undefined,
  resolve: string | undefined,
];

function backend(
  context: VclContext,
  shard: ShardDirector,
  ...values: BackendArguments
): Director | undefined {
  const fail = (message: string): never => failShard(context, shard.name, message);
  const [by, key, keyBlob, alt, warmup, rampup, healthy, paramBlob, resolve] = values;
  const given: ChoiceArguments = [by, key, keyBlob, alt, warmup, rampup, healthy];
  const isHousekeeping = !context.request && !context.fetch;
  const isLazy = resolve === undefined ? isHousekeeping : resolve === 'LAZY';
  if (isLazy && !paramBlob && given.every((value) => value === undefined)) return shard;
  if (isLazy && !context.fetch) {
    fail('.backend(resolve=LAZY) with other parameters can only be used in backend/pipe context');
  }
  if (isHousekeeping) fail('.backend(resolve=NOW) cannot be used in vcl_init{}/vcl_fini{}');
  const param = paramBlob
    ? (ShardParam.of(context, paramBlob) ?? fail('.backend(key_blob) param invalid'))
    : undefined;
  const preference = { param, choice: parseChoice(context, shard.name, 'shard.backend()', given) };
  if (!isLazy) return shard.chooseNow(context, preference);
  shard.prefer(context, preference);
  return shard;
}

function addBackend(
  context: VclContext,
  shard: ShardDirector,
  director: Director | undefined,
  ident: string | undefined,
  rampupSeconds: number | undefined,
  weight: number | undefined = 1,
): boolean {
  if (!director) failShard(context, shard.name, 'None backend cannot be added');
  if (weight < 1)
    logShardNotice(context, shard.name, `.add_backend(weight=${weight.toFixed(6)}) ignored`);
  const member = {
    director,
    ident: ident || undefined,
    rampupSeconds,
    weight: Math.max(1, weight),
  };
  return shard.change(context, { kind: 'add', member });
}

function removeBackend(
  context: VclContext,
  shard: ShardDirector,
  director?: Director,
  ident?: string,
): boolean {
  if (!director && !ident) {
    failShard(context, shard.name, '.remove_backend(): either backend or ident are required');
  }
  return shard.change(context, { kind: 'remove', director, ident: ident || undefined });
}

export const shard: VmodClass = {
  signature: 'shard()',
  help: 'Maps a key to a member by consistent hashing, so that few keys move when members change.',
  create: ({ vcl }, name) => vcl.backends.add(new ShardDirector(vcl.backends, name, 'shard')),
  methods: [
    {
      signature: 'VOID set_warmup(REAL probability = 0.0)',
      help: "Sets the share of each key's requests that goes to its next member. Below 1.",
      call(context, shard: ShardDirector, probability: number) {
        if (probability >= 0 && probability < 1) shard.warmup = probability;
        else logShardNotice(context, shard.name, `.set_warmup(${probability.toFixed(6)}) ignored`);
      },
    },
    {
      signature: 'VOID set_rampup(DURATION duration = 0)',
      help: 'Sets the time over which a member that has become healthy gets its full share back.',
      call(_context, shard: ShardDirector, seconds: number) {
        shard.rampupSeconds = seconds;
      },
    },
    {
      signature: 'VOID associate(BLOB param = 0)',
      help: 'Takes the defaults of `backend` from a `shard_param`. With no argument, stops doing so.',
      call(context, shard: ShardDirector, blob?: Buffer) {
        shard.param =
          blob && (ShardParam.of(context, blob) ?? context.fail('shard .associate param invalid'));
      },
    },
    {
      signature:
        'BOOL add_backend(BACKEND backend, [STRING ident], [DURATION rampup], [REAL weight])',
      help: 'Adds a member. Its place on the ring comes from `ident`, or else from its name.',
      call: addBackend,
    },
    {
      signature: 'BOOL remove_backend([BACKEND backend], [STRING ident])',
      help: 'Removes the member with this ident, or else every instance of this backend.',
      call: removeBackend,
    },
    {
      signature: 'BOOL clear()',
      help: 'Removes all members.',
      call: (context, shard: ShardDirector) => shard.change(context, { kind: 'clear' }),
    },
    {
      signature: `BOOL reconfigure(INT replicas = ${DEFAULT_REPLICAS})`,
      help: "Applies this task's changes now and not at its end, with this many points for each member.",
      call: (context, shard: ShardDirector, replicas: number) =>
        shard.reconfigure(context, replicas),
    },
    {
      signature: 'INT key(STRANDS)',
      help: 'The key for a text, for `by=KEY`.',
      call: (_context, _shard: ShardDirector, text: string) => keyOf(text),
    },
    {
      signature: `BACKEND backend(${CHOICE_PARAMETERS}, [BLOB param], [ENUM {NOW, LAZY} resolve])`,
      help: 'The member for a key, or its `alt`-th alternative. `resolve=LAZY` gives the director itself.',
      unsetIsNull: true,
      call: backend,
    },
    {
      signature: 'VOID debug(INT)',
      help: 'Logs each look-up (1), the ring (2), or both (3) as `Debug` records.',
      call(_context, shard: ShardDirector, flags: number) {
        shard.debugFlags = flags;
      },
    },
  ],
};
