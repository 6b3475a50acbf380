// What `expect` can name, and what is wrong with the way in which a script names it.
import type { Bytes } from '../../../../daemon/src/index.js';
import {
  COUNTS,
  oneOf,
  vainRelation,
  type Range,
  type ScriptError,
  type Vocabulary,
  type Word,
} from '../../engine/index.js';
import type { Field } from '../../wire/hpack-table.js';
import { HANDLINGS } from '../varnish/handlings.js';
import { HANDLING_FIELD, isAdded } from './added-fields.js';
import { impossibleHeader, isHeaderField, misspelledField } from './field-names.js';
import type { Side } from './reception.js';

/** How one protocol reads what it has received. */
export interface Fields<C> {
  /** Those without a part that the script chooses, and their values where not any text will do. */
  readonly ranges: ReadonlyMap<string, Range | undefined>;
  /** Those with such a part, other than headers. */
  readonly pattern?: RegExp;
  readonly hasPseudoHeaders: boolean;
  /** The word's own text, if it names nothing. */
  resolve(context: C, word: Word): string | undefined;
  /** Whole, where `resolve` stops at a zero byte. */
  body(context: C): Bytes | undefined;
  /** Undefined if the connection ended before a message began. */
  headers(context: C, side: Side): readonly Field[] | undefined;
}

const STATUSES: Range = {
  description: 'three digits. For a class of them, write a pattern such as ^5',
  has: (text) => /^\d{3}$/.test(text),
  all: Array.from({ length: 900 }, (_, index) => String(100 + index)),
  least: 100,
  most: 999,
  isOnlyUsual: true,
};
const PROTOCOLS: Range = {
  description: 'written like HTTP/1.1',
  has: (text) => /^HTTP\/\d/.test(text),
  isOnlyUsual: true,
};
const METHODS: Range = {
  description: 'written in capitals',
  isOnlyUsual: true,
  has: (text) =>
    !/^(?:get|head|post|put|delete|patch|options|purge|ban)$/i.test(text) ||
    text === text.toUpperCase(),
};

/** By what follows `req.` or `resp.`. */
export const MESSAGE_RANGES: Readonly<Record<string, Range | undefined>> = {
  status: STATUSES,
  proto: PROTOCOLS,
  method: METHODS,
  bodylen: COUNTS,
  chunklen: COUNTS,
};

export function vocabularyOf({ ranges, pattern }: Fields<never>): Vocabulary {
  return {
    isField: (text) =>
      ranges.has(text) || isHeaderField(text) || isAdded({ text }) || !!pattern?.test(text),
    rangeOf: (field) => (field === HANDLING_FIELD ? oneOf(HANDLINGS) : ranges.get(field)),
  };
}

/** By its left word. A loop runs the same words again, unless they hold macros. */
const judged = new WeakMap<
  Word,
  { relation: readonly Word[]; fields: Fields<never>; mistake?: ScriptError }
>();

/** What is wrong with a relation, as far as its words tell. */
export function mistakeInWords(
  fields: Fields<never>,
  relation: readonly Word[],
): ScriptError | undefined {
  const earlier = judged.get(relation[0]);
  if (
    earlier?.fields === fields &&
    earlier.relation.every((word, index) => word === relation[index])
  )
    return earlier.mistake;
  const mistake = judgeWords(fields, relation);
  judged.set(relation[0], { relation, fields, mistake });
  return mistake;
}

function judgeWords(fields: Fields<never>, relation: readonly Word[]): ScriptError | undefined {
  const [left, operator, right] = relation;
  const vocabulary = vocabularyOf(fields);
  const judge = (word: Word, isSubject: boolean): ScriptError | undefined => {
    if (vocabulary.isField(word.text)) return impossibleHeader(word, fields.hasPseudoHeaders);
    const names = [...fields.ranges.keys(), HANDLING_FIELD];
    return misspelledField(word, names, { isSubject, mustDiffer: operator.text.startsWith('!') });
  };
  return (
    judge(left, !vocabulary.isField(right.text)) ??
    judge(right, false) ??
    vainRelation(relation, vocabulary)
  );
}
