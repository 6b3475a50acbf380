import {
  compileRegex,
  type RegexEnvironment,
  RegexSyntaxError,
} from '../../../base/regex/regex.js';
import { parseSeconds } from '../../../facts/tables/parameters.js';
import { wireStatus } from '../../../protocols/http/status.js';
import type { ObjectHandle } from '../object-handle.js';
import type { CacheQuery } from '../query.js';

/** A ban expression that cannot be used. */
export class BanError extends Error {}

/** The lurker has no request. */
export type BanRequest = CacheQuery['req'] | undefined;

/** One `field operator argument` of a ban. */
export interface Condition {
  /** As `ban.list` shows it. */
  readonly text: string;
  readonly needsRequest: boolean;
  /** If so, the same words mean something else when they are said again later. */
  readonly dependsOnTime: boolean;
  /** May throw `RegexLimitError`. */
  holds(object: ObjectHandle, request: BanRequest, bannedAt: number): boolean;
}

type TextField = (object: ObjectHandle, request: BanRequest) => string | undefined;
type DurationField = (object: ObjectHandle, bannedAt: number) => number;

const DURATION_FIELDS = new Map<string, DurationField>([
  ['obj.ttl', (object, bannedAt) => object.origin + object.ttl - bannedAt],
  ['obj.age', (object, bannedAt) => bannedAt - object.origin],
  ['obj.last_hit', (object, bannedAt) => bannedAt - object.lastHitAt],
  ['obj.grace', (object) => object.grace],
  ['obj.keep', (object) => object.keep],
]);

const COMPARISONS = new Map<string, (left: number, right: number) => boolean>([
  ['==', (left, right) => left === right],
  ['!=', (left, right) => left !== right],
  ['>', (left, right) => left > right],
  ['>=', (left, right) => left >= right],
  ['<', (left, right) => left < right],
  ['<=', (left, right) => left <= right],
]);

const DURATION_UNITS = { y: 31_536_000, w: 604_800, d: 86_400, h: 3600, m: 60 };

/** In the largest unit that gives a whole number. */
function formatDuration(seconds: number): string {
  if (seconds === 0) return '0s';
  const milliseconds = Math.round(seconds * 1000);
  if (Math.abs(milliseconds) < 1000) return `${milliseconds}ms`;
  if (milliseconds % 1000 !== 0) return `${(milliseconds / 1000).toFixed(3)}s`;
  const whole = milliseconds / 1000;
  const [unit, size] = Object.entries(DURATION_UNITS).find(([, size]) => whole % size === 0) ?? [
    's',
    1,
  ];
  return `${whole / size}${unit}`;
}

function textField(field: string): TextField {
  if (field === 'req.url') return (_, request) => request?.url;
  if (field === 'obj.status') return (object) => String(wireStatus(object.head.status));
  const [, side, spelt] = /^(req|obj)\.http\.(.*)$/s.exec(field) ?? [];
  if (side === undefined) throw new BanError(`Unknown or unsupported field "${field}"`);
  if (spelt === '') throw new BanError(`Missing header name: "${field}"`);
  const name = spelt.toLowerCase();
  return side === 'req' ? (_, request) => request?.get(name) : (object) => object.head.get(name);
}

function matcher(pattern: string, environment: RegexEnvironment): (value: string) => boolean {
  try {
    const regex = compileRegex(pattern, environment);
    return (value) => regex.test(value);
  } catch (error) {
    if (!(error instanceof RegexSyntaxError)) throw error;
    throw new BanError(`Regex compile error: ${error.message}`);
  }
}

function parseTextCondition(words: readonly string[], environment: RegexEnvironment): Condition {
  const [field, operator, argument] = words;
  const valueOf = textField(field);
  if (!['==', '!=', '~', '!~'].includes(operator)) {
    throw new BanError(`expected conditional (==, !=, ~ or !~) got "${operator}"`);
  }
  const matches = operator.endsWith('~')
    ? matcher(argument, environment)
    : (value: string): boolean => value === argument;
  const isNegated = operator.startsWith('!');
  return {
    text: words.join(' '),
    needsRequest: field.startsWith('req.'),
    dependsOnTime: false,
    holds(object, request) {
      const value = valueOf(object, request);
      return (value !== undefined && matches(value)) !== isNegated;
    },
  };
}

function parseDurationCondition(words: readonly string[], valueOf: DurationField): Condition {
  const [field, operator, argument] = words;
  const compare = COMPARISONS.get(operator);
  if (!compare) {
    throw new BanError(`expected conditional (==, !=, >, >=, < or <=) got "${operator}"`);
  }
  const seconds = /[a-z]\s*$/.test(argument) ? parseSeconds(argument) : undefined;
  if (seconds === undefined) {
    throw new BanError(`expected duration <n.nn>[ms|s|m|h|d|w|y] got "${argument}"`);
  }
  return {
    text: `${field} ${operator} ${formatDuration(seconds)}`,
    needsRequest: false,
    dependsOnTime: field !== 'obj.grace' && field !== 'obj.keep',
    holds: (object, _, bannedAt) => compare(valueOf(object, bannedAt), seconds),
  };
}

/** Reads `field operator argument [&& ...]`. Throws `BanError`. */
export function parseConditions(
  words: readonly string[],
  environment: RegexEnvironment,
): Condition[] {
  const conditions: Condition[] = [];
  for (let at = 0; at <= words.length; at += 4) {
    const three = words.slice(at, at + 3);
    if (three.length === 0) throw new BanError('No ban conditions found.');
    if (three.length === 1) throw new BanError('Expected comparison operator.');
    if (three.length === 2) throw new BanError('Expected second operand.');
    const duration = DURATION_FIELDS.get(three[0]);
    conditions.push(
      duration ? parseDurationCondition(three, duration) : parseTextCondition(three, environment),
    );
    const joiner = words.at(at + 3) ?? '&&';
    if (joiner !== '&&') throw new BanError(`Expected && between conditions, found "${joiner}"`);
  }
  return conditions;
}
