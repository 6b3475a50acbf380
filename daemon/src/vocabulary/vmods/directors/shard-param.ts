import { sha256 } from '../../../base/sha256.js';
import type { Inquiry } from '../../../services/backend/index.js';
import {
  perTask,
  perVcl,
  type VclContext,
  type VmodClass,
  type VmodFunction,
} from '../../../transaction/modules/vmod.js';
import { KEY_RANGE, keyOf } from './key.js';
import { failShard, logShardError } from './shard-log.js';

type By = 'HASH' | 'URL' | 'KEY' | 'BLOB';
type HealthRule = 'CHOSEN' | 'IGNORE' | 'ALL';

/** How a shard director is to choose. */
export interface Choice {
  readonly by: By;
  readonly key: number;
  readonly alt: number;
  /** -1 leaves it to the director. */
  readonly warmup: number;
  readonly rampup: boolean;
  readonly healthy: HealthRule;
}

/** What `shard.backend` and `shard_param.set` both take. */
export type ChoiceArguments = [
  by: By | undefined,
  key: number | undefined,
  keyBlob: Buffer | null | undefined,
  alt: number | undefined,
  warmup: number | undefined,
  rampup: boolean | undefined,
  healthy: HealthRule | undefined,
];

export const CHOICE_PARAMETERS =
  '[ENUM {HASH, URL, KEY, BLOB} by], [INT key], [BLOB key_blob], [INT alt], [REAL warmup], ' +
  '[BOOL rampup], [ENUM {CHOSEN, IGNORE, ALL} healthy]';

export const DEFAULT_CHOICE: Choice = {
  by: 'HASH',
  key: 0,
  alt: 0,
  warmup: -1,
  rampup: true,
  healthy: 'CHOSEN',
};

/** Holds only what was given. `caller` is for messages. */
export function parseChoice(
  context: VclContext,
  name: string,
  caller: string,
  [by, key, keyBlob, alt, warmup, rampup, healthy]: ChoiceArguments,
): Partial<Choice> {
  const fail = (message: string): never => failShard(context, name, `${caller} ${message}`);
  if (by === 'KEY') {
    if (key === undefined) fail('missing key argument with by=KEY');
    else if (key < 0 || key >= KEY_RANGE) fail(`invalid key argument ${key} with by=KEY`);
  } else if (by === 'BLOB') {
    if (keyBlob === undefined) return fail('missing key_blob argument with by=BLOB');
    if (!keyBlob?.length) {
      logShardError(context, name, `${caller} by=BLOB but no or empty key_blob - using key 0`);
    }
    key = keyBlob?.subarray(0, 4).reduce((value, byte) => value * 256 + byte, 0) ?? 0;
  } else if (key !== undefined || keyBlob !== undefined) {
    fail(`key and key_blob arguments are invalid with by=${by ?? DEFAULT_CHOICE.by}`);
  }
  if (alt !== undefined && alt < 0) fail(`invalid alt argument ${alt}`);
  if (warmup !== undefined && warmup !== -1 && (warmup < 0 || warmup > 1)) {
    fail(`invalid warmup argument ${warmup.toFixed(6)}`);
  }
  const given = Object.entries({ by, key, alt, warmup, rampup, healthy });
  return Object.fromEntries(given.filter(([, value]) => value !== undefined));
}

export function keyFor({ fetchKey, url }: Inquiry, { by, key }: Choice): number {
  if (by === 'KEY' || by === 'BLOB') return key;
  if (by === 'HASH' && fetchKey !== undefined) return sha256(fetchKey).readUInt32BE();
  return keyOf(url ?? '');
}

const taskChoices = perTask(() => new Map<ShardParam, Partial<Choice>>());
/** VCL passes a parameter set around as a blob, which stands for it by identity. */
const paramsByBlob = perVcl(() => new Map<Buffer, ShardParam>());

/** Arguments for shard directors: set for the VCL in `vcl_init`, and changeable for one fetch. */
export class ShardParam {
  readonly blob = Buffer.from('shard_param');
  private shared: Partial<Choice> = {};

  constructor(readonly name: string) {}

  static of(context: VclContext, blob: Buffer): ShardParam | undefined {
    return paramsByBlob(context).get(blob);
  }

  choice(context: Inquiry): Choice {
    return { ...DEFAULT_CHOICE, ...this.shared, ...taskChoices(context).get(this) };
  }

  replace(context: VclContext, choice: Partial<Choice>): void {
    if (context.fetch) taskChoices(context).set(this, choice);
    else this.shared = choice;
  }
}

const WHERE_IT_MAY_CHANGE = ['pipe', 'backend', 'housekeeping'] as const;

function getter(type: string, name: Exclude<keyof Choice, 'key'>): VmodFunction {
  return {
    signature: `${type} get_${name}()`,
    help: `The \`${name}\` argument that a director would use.`,
    call: (context, param: ShardParam) => param.choice(context)[name],
  };
}

export const shardParam: VmodClass = {
  signature: 'shard_param()',
  help: 'A set of arguments that several shard directors can share.',
  create(context, name) {
    const param = new ShardParam(name);
    paramsByBlob(context).set(param.blob, param);
    return param;
  },
  methods: [
    {
      signature: 'VOID clear()',
      help: "Goes back to the defaults; in a fetch, to the VCL's values.",
      onlyIn: WHERE_IT_MAY_CHANGE,
      call: (context, param: ShardParam) => param.replace(context, {}),
    },
    {
      signature: `VOID set(${CHOICE_PARAMETERS})`,
      help: 'Replaces the arguments: in `vcl_init` for the VCL, and elsewhere for this fetch.',
      onlyIn: WHERE_IT_MAY_CHANGE,
      unsetIsNull: true,
      call: (context, param: ShardParam, ...values: ChoiceArguments) =>
        param.replace(context, parseChoice(context, param.name, 'shard_param.set()', values)),
    },
    getter('STRING', 'by'),
    {
      signature: 'INT get_key()',
      help: 'The key that a director would use.',
      call: (context, param: ShardParam) => keyFor(context, param.choice(context)),
    },
    getter('INT', 'alt'),
    getter('REAL', 'warmup'),
    getter('BOOL', 'rampup'),
    getter('STRING', 'healthy'),
    {
      signature: 'BLOB use()',
      help: "This set, for a shard director's `associate` and its `param` argument.",
      onlyIn: WHERE_IT_MAY_CHANGE,
      call: (_context, param: ShardParam) => param.blob,
    },
  ],
};
