import { type ParameterDefinition, ParameterError, type ParameterFacts } from './definition.js';
import { formatBytes, parseBytes, parseSeconds } from './quantities.js';

const LARGEST_COUNT = 0xffff_ffff;

type NumberParameter = ParameterDefinition<number>;

/** Wraps a reader of numbers so that it enforces the table's bounds, which it also reads. */
function bounded(
  { minimum, maximum }: ParameterFacts,
  read: (text: string) => number,
  [tooLow, tooHigh] = ['Must be at least', 'Must be no more than'],
): (text: string) => number {
  return (text) => {
    const value = read(text);
    if (minimum !== undefined && value < read(minimum)) {
      throw new ParameterError(`${tooLow} ${minimum}`);
    }
    if (maximum !== undefined && value > read(maximum)) {
      throw new ParameterError(`${tooHigh} ${maximum}`);
    }
    return value;
  };
}

function boundedReal(
  facts: ParameterFacts,
  read: (text: string) => number,
): (text: string) => number {
  return bounded(facts, read, ['Must be greater or equal to', 'Must be less than or equal to']);
}

function readCount(text: string): number {
  if (text.toLowerCase() === 'unlimited') return LARGEST_COUNT;
  if (!/^(\d+|0x[\da-f]+)$/i.test(text)) throw new ParameterError(`Not a number (${text})`);
  return Math.min(Number(text), LARGEST_COUNT);
}

function readReal(text: string): number {
  if (text.trim() === '' || !Number.isFinite(Number(text))) {
    throw new ParameterError(`Invalid number (${text})`);
  }
  return Number(text);
}

function readSeconds(text: string): number {
  const seconds = parseSeconds(text);
  if (seconds === undefined) {
    throw new ParameterError(
      `Invalid number or duration unit (${text}); try '30', '500ms' or '1h'`,
    );
  }
  return seconds;
}

function readBytes(text: string): number {
  try {
    return parseBytes(text);
  } catch (error) {
    if (!(error instanceof ParameterError)) throw error;
    throw new ParameterError(
      `Could not convert to bytes.\n${error.message}\n  Try something like '80k' or '120M'`,
    );
  }
}

export function count(facts: ParameterFacts): NumberParameter {
  return {
    ...facts,
    parse: bounded(facts, readCount),
    format: (value) => (value === LARGEST_COUNT ? 'unlimited' : String(value)),
    json: (value) => (value === LARGEST_COUNT ? '"unlimited"' : String(value)),
  };
}

/** A count that may also be zero, whatever its bounds. */
export function countOrZero(facts: ParameterFacts): NumberParameter {
  const plain = count(facts);
  return { ...plain, parse: (text) => (text === '0' ? 0 : plain.parse(text)) };
}

export function real(facts: ParameterFacts): NumberParameter {
  return { ...facts, parse: boundedReal(facts, readReal), format: String, json: String };
}

export function duration(facts: ParameterFacts): NumberParameter {
  const withDefaults = { units: 'seconds', minimum: '0.000', ...facts };
  const format = (seconds: number): string => seconds.toFixed(3);
  return { ...withDefaults, parse: boundedReal(withDefaults, readSeconds), format, json: format };
}

/** A duration that may be `never`, which reads as `Infinity`. */
export function timeout(facts: ParameterFacts): NumberParameter {
  const finite = duration(facts);
  return {
    ...finite,
    parse: (text) => (text === 'never' ? Infinity : finite.parse(text)),
    format: (seconds) => (seconds === Infinity ? 'never' : finite.format(seconds)),
    json: (seconds) => (seconds === Infinity ? '"never"' : finite.format(seconds)),
  };
}

export function bytes(facts: ParameterFacts): NumberParameter {
  const parse = bounded(facts, readBytes);
  return { units: 'bytes', ...facts, parse, format: formatBytes, json: String };
}

export function parseSwitch(text: string): boolean {
  if (/^(on|true|yes|enable)$/i.test(text)) return true;
  if (/^(off|false|no|disable)$/i.test(text)) return false;
  throw new ParameterError('use "on" or "off"');
}

export function toggle(facts: ParameterFacts): ParameterDefinition<boolean> {
  const format = (isOn: boolean): string => (isOn ? 'on' : 'off');
  return { units: 'bool', ...facts, parse: parseSwitch, format, json: String };
}

export function text(facts: ParameterFacts): ParameterDefinition<string> {
  return { ...facts, parse: String, format: String };
}

export interface PoolSizes {
  readonly min_pool: number;
  readonly max_pool: number;
  readonly max_age: number;
}

export function pool(facts: ParameterFacts): ParameterDefinition<PoolSizes> {
  return {
    ...facts,
    parse(list) {
      const [minimum = '', maximum = '', age, ...rest] = list.trim().split(/[\s,]+/);
      if (age === undefined || rest.length > 0) {
        throw new ParameterError('Three fields required: min_pool, max_pool and max_age');
      }
      const sizes = {
        min_pool: readCount(minimum),
        max_pool: readCount(maximum),
        max_age: readReal(age),
      };
      if (sizes.max_age < 0) throw new ParameterError('Must be greater or equal to 0');
      if (sizes.min_pool > sizes.max_pool) {
        throw new ParameterError('min_pool cannot be larger than max_pool');
      }
      return sizes;
    },
    format: (sizes) => `${sizes.min_pool},${sizes.max_pool},${sizes.max_age}`,
    json: (sizes) => JSON.stringify(sizes),
  };
}

export interface BitsFacts<Name extends string> extends ParameterFacts {
  /** What an unknown name is called in the error. */
  readonly noun: string;
  readonly names: readonly Name[];
  readonly bits?: Readonly<Record<Name, string>>;
  /** Shows the value as `all` less what is off, rather than as `none` plus what is on. */
  readonly isShownFromAll?: boolean;
}

export function bits<Name extends string>(
  facts: BitsFacts<Name>,
): ParameterDefinition<Record<Name, boolean>> {
  const { names } = facts;
  const every = (isOn: boolean): Record<Name, boolean> =>
    Object.fromEntries(names.map((name) => [name, isOn])) as Record<Name, boolean>;

  function parse(list: string, current = every(false)): Record<Name, boolean> {
    if (list === 'default') return parse(facts.default);
    let value = { ...current };
    for (const word of list.split(/[\s,]+/).filter(Boolean)) {
      if (word === 'none' || word === 'all') {
        value = every(word === 'all');
        continue;
      }
      if (!/^[-+]/.test(word)) throw new ParameterError(`Missing '+' or '-' (${word})`);
      const name = names.find((known) => known.toLowerCase() === word.slice(1).toLowerCase());
      if (name === undefined) throw new ParameterError(`Unknown ${facts.noun} (${word})`);
      value[name] = word.startsWith('+');
    }
    return value;
  }

  function format(value: Record<Name, boolean>): string {
    const raised = names.filter((name) => value[name]);
    if (raised.length === 0) return 'none';
    if (raised.length === names.length) return 'all';
    return facts.isShownFromAll
      ? ['all', ...names.filter((name) => !value[name])].join(',-')
      : ['none', ...raised].join(',+');
  }

  return { ...facts, parse, format };
}

/** Bits that each have a line of help. */
export function namedBits<Name extends string>(
  facts: Omit<BitsFacts<Name>, 'names'> & { readonly bits: Readonly<Record<Name, string>> },
): ParameterDefinition<Record<Name, boolean>> {
  return bits({ ...facts, names: Object.keys(facts.bits) as Name[] });
}
