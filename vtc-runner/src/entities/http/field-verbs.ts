// The verbs that read fields, in HTTP/1 and HTTP/2 alike.
import { asBytes } from '../../../../daemon/src/index.js';
import {
  brief,
  compilePattern,
  ExpectationFailure,
  expectRelation,
  ScriptError,
  UNDEFINED,
  type Call,
  type Verb,
  type Word,
} from '../../engine/index.js';
import { handlingOf } from '../varnish/for-clients.js';
import { ADDED_FIELDS_HELP, HANDLING_FIELD, isAdded, readJson } from './added-fields.js';
import { misspelledHeader } from './field-names.js';
import { mistakeInWords, vocabularyOf, type Fields } from './fields.js';
import { overlooked } from './overlooked.js';
import type { Role } from './reception.js';
import { peerVerb, roleIn, type PeerContext } from './peer.js';
import { receptionOf, type Reception } from './reception.js';

async function read<C extends PeerContext>(
  context: C,
  fields: Fields<C>,
  word: Word,
): Promise<string | undefined> {
  if (!isAdded(word)) return fields.resolve(context, word);
  if (word.text !== HANDLING_FIELD) return readJson(fields.body(context), word);
  const transactions = fields
    .headers(context, 'resp')
    ?.find(({ name }) => name.toLowerCase() === 'x-varnish');
  return handlingOf(context.peer, context.actor, transactions?.value, word.span);
}

function untimely(
  fields: Fields<never>,
  words: readonly Word[],
  reception: Reception,
  role: Role,
): ScriptError | undefined {
  const { isField } = vocabularyOf(fields);
  return words
    .map((word) => (isField(word.text) ? reception.look(word, role) : undefined))
    .find(Boolean);
}

function expectVerb<C extends PeerContext>(fields: Fields<C>, help: string): Verb<C> {
  function compare(
    context: C,
    relation: readonly Word[],
    actual: string | undefined,
    expected: string | undefined,
  ): void {
    const [left, operator, right] = relation;
    const { peer, reception = peer.reception } = context;
    // What has really come is no mistake, however odd it is.
    const isBorneOut =
      operator.text === '==' &&
      actual !== undefined &&
      actual === right.text &&
      actual !== left.text;
    const mistake =
      (isBorneOut ? undefined : mistakeInWords(fields, relation)) ??
      untimely(fields, [left, right], reception, peer.role) ??
      overlooked(context, fields, relation);
    expectRelation(context, relation, (word) => (word === left ? actual : expected), mistake);
  }

  async function compareAdded(context: C, relation: readonly Word[]): Promise<void> {
    const [left, right] = [
      await read(context, fields, relation[0]),
      await read(context, fields, relation[2]),
    ];
    compare(context, relation, left, right);
  }

  return peerVerb<void, C>({
    name: 'expect',
    asserts: true,
    values: ['LEFT', 'OPERATOR', 'RIGHT'],
    help: `${help} ${ADDED_FIELDS_HELP}`,
    addedWords: ({ values }: Call) => values.filter(isAdded),
    check({ values }, context) {
      const [left, operator, right] = values;
      const role = roleIn(context);
      const holdsIfAbsent = (operator.text === '==') === (right.text === UNDEFINED);
      const mistake =
        mistakeInWords(fields, values) ??
        (role && untimely(fields, [left, right], receptionOf(context.scope), role)) ??
        (holdsIfAbsent && /^(?:==|!.)$/.test(operator.text)
          ? misspelledHeader(left, [])
          : undefined);
      context.object(mistake);
    },
    run(context, { values }) {
      return values.some(isAdded)
        ? compareAdded(context, values)
        : compare(
            context,
            values,
            fields.resolve(context, values[0]),
            fields.resolve(context, values[2]),
          );
    },
  });
}

function captureVerb<C extends PeerContext>(fields: Fields<C>): Verb<C> {
  return peerVerb<void, C>({
    name: 'capture',
    isAddition: true,
    values: ['NAME', 'FIELD', '[PATTERN]'],
    help: 'Keeps a field of `expect`, or the first group of PATTERN in it, as `${captured.NAME}`. That macro is expanded when its command runs, so the same block can use it.',
    addedWords: ({ values }: Call) => values.filter(isAdded),
    async run(context, { values: [name, field, pattern] }) {
      if (!/^\w+$/.test(name.text))
        throw new ScriptError('The name of a capture has only letters, digits and "_"', {
          at: name.span,
        });
      const { actor, peer, reception = peer.reception } = context;
      const value = partOf(await read(context, fields, field), field, pattern);
      actor.object(untimely(fields, [field], reception, peer.role));
      context.script.captures.keep(actor, name.text, asBytes(value));
      actor.note(`captured ${name.text}: ${brief(value)}`);
    },
  });
}

/** `expect` and `capture`. `help` lists the protocol's own fields. */
export function fieldVerbs<C extends PeerContext>(fields: Fields<C>, help: string): Verb<C>[] {
  return [expectVerb(fields, help), captureVerb(fields)];
}

function partOf(value: string | undefined, field: Word, pattern: Word | undefined): string {
  if (value === field.text)
    throw new ScriptError(`There is no field ${field.text}`, { at: field.span });
  if (value === undefined)
    throw new ExpectationFailure(`There is no ${field.text} to capture`, {
      at: field.span,
      label: `was ${UNDEFINED}`,
    });
  if (!pattern) return value;
  const match = compilePattern(pattern.text, { at: pattern.span }).exec(value);
  if (match) return match[1] ?? match[0]!;
  throw new ExpectationFailure(`Expected ${field.text} ~ ${brief(pattern.text)}`, {
    at: field.span,
    label: `was ${brief(value)}`,
    actual: value,
  });
}
