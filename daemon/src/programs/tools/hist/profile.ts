import { Tag, tagName, TAGS } from '../../../facts/tables/log-tags.js';
import { afterPrefix, fieldOf } from '../../../facts/telemetry/reading/record-text.js';
import { findTag } from '../../../facts/telemetry/reading/tag-names.js';
import type { Transaction } from '../../../facts/telemetry/reading/transaction.js';
import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';

/** Which number of a transaction is drawn, between which powers of ten. */
export interface Profile {
  readonly side: 'c' | 'b' | 'E';
  readonly tag: Tag;
  /** In lower case, or empty. */
  readonly prefix: string;
  readonly field: number;
  readonly lowest: number;
  readonly highest: number;
}

export interface Sample {
  readonly value: number;
  readonly isHit: boolean;
}

const MOST_DECADES = 30;

const TIMES = { tag: Tag.Timestamp, field: 3, lowest: -6, highest: 3 };
const SIZES = { prefix: '', field: 5, lowest: 1, highest: 8 };

export const PROFILES: Readonly<Record<string, Profile>> = {
  responsetime: { side: 'c', prefix: 'process', ...TIMES },
  reqbodytime: { side: 'c', prefix: 'reqbody', ...TIMES },
  size: { side: 'c', tag: Tag.ReqAcct, ...SIZES },
  Bereqtime: { side: 'b', prefix: 'bereq', ...TIMES },
  Beresptime: { side: 'b', prefix: 'beresp', ...TIMES },
  BerespBodytime: { side: 'b', prefix: 'berespbody', ...TIMES },
  Besize: { side: 'b', tag: Tag.BereqAcct, ...SIZES },
};

/** A name, or `[SIDE:]TAG:[PREFIX]:FIELD[:LOWEST:HIGHEST]`. */
export function parseProfile(text: string): Profile {
  if (!text.includes(':')) {
    if (Object.hasOwn(PROFILES, text)) return PROFILES[text];
    throw new TelemetryError(`-P: No such profile '${text}'`);
  }
  const parts = text.split(':');
  const hasSide = /^[cbE]$/.test(parts[0]);
  const [side, name, prefix = '', ...numbers] = hasSide ? parts : ['c', ...parts];
  const shown = `${hasSide ? `${side}:` : ''}${name && `${name}:`}${prefix}`;
  const invalid = new TelemetryError(`-P: '${shown}' is not a valid profile name or definition`);
  if (name === '') throw invalid;
  const tag = findTag(name);
  if (typeof tag === 'string') throw new TelemetryError(`-P: '${text}' is not a valid tag name`);
  if (TAGS[tagName(tag)].content)
    throw new TelemetryError(`-P: '${text}' is an unsafe or binary record`);
  if (![1, 3].includes(numbers.length) || !numbers.every((each) => /^-?\d+$/.test(each)))
    throw invalid;
  const [field, lowest = TIMES.lowest, highest = TIMES.highest] = numbers.map(Number);
  if (field < 1 || highest <= lowest || highest - lowest > MOST_DECADES) throw invalid;
  return {
    side: side as Profile['side'],
    tag,
    prefix: prefix.toLowerCase(),
    field,
    lowest,
    highest,
  };
}

/** Nothing for a transaction that lacks the number, or that goes on under another id. */
export function sampleOf({ records }: Transaction, profile: Profile): Sample | undefined {
  let value = NaN;
  let isHit = false;
  for (const { tag, text } of records) {
    if (tag === Tag.VCL_return && (text === 'restart' || text === 'retry')) return undefined;
    if (tag === Tag.Hit) isHit = true;
    // The prefix counts as the first field.
    if (
      tag === profile.tag &&
      (profile.prefix === '' || afterPrefix(text, profile.prefix) !== undefined)
    ) {
      value = parseFloat(fieldOf(text, profile.field) ?? '');
    }
  }
  return value > 0 ? { value, isHit } : undefined;
}
