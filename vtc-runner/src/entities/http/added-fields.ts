// The fields that varnishtest does not have, and the verbs that read fields in HTTP/1 and HTTP/2 alike.
import { query } from 'jsonpath-rfc9535';
import {
  brief,
  compilePattern,
  didYouMean,
  ExpectationFailure,
  expectRelation,
  requireOperator,
  ScriptError,
  toBytes,
  UNDEFINED,
  type Call,
  type CheckContext,
  type Verb,
  type Word,
} from '../../engine/index.js';
import { handlingOf } from '../varnish/for-clients.js';
import { peerVerb, type PeerContext } from './peer.js';

const JSON_FIELD = /^(?:req|resp)\.json((?:[.[][^]*)?)$/;
const HEADER_FIELD = /^(req|resp)\.http\./;
const FIELD_LIKE =
  /^((be)?(req|resp)|remote|frame|goaway|ping|prio|push|rst|winup|settings|stream)\./;
const HANDLING_FIELD = 'resp.handling';

const ADDED_FIELDS_HELP =
  'Additions: `resp.json` or `req.json` and then a JSONPath, as in `resp.json.items[0].id`; and `resp.handling`, which is hit, miss, pass, pipe or synth.';

/** How one protocol reads what it has received. */
export interface Fields<C> {
  /** Those without a part that the script chooses. */
  readonly names: readonly string[];
  /** The word's own text, if it names nothing. */
  resolve(context: C, word: Word): string | undefined;
  body(context: C): string | undefined;
  header(context: C, name: string): string | undefined;
}

function isAdded({ text }: Word): boolean {
  return text === HANDLING_FIELD || JSON_FIELD.test(text);
}

/** Such a word is compared as text, so `expect resp.stauts != 500` would always hold. */
function warnOfUnknownField(
  listener: Pick<CheckContext, 'warn'>,
  names: readonly string[],
  word: Word,
): void {
  const { text, quoting, span } = word;
  if (quoting !== 'bare' || !FIELD_LIKE.test(text) || HEADER_FIELD.test(text)) return;
  if (names.includes(text) || isAdded(word)) return;
  listener.warn(`There is no field ${text}`, span, didYouMean(text, names));
}

async function readAdded<C extends PeerContext>(
  context: C,
  fields: Fields<C>,
  word: Word,
): Promise<string | undefined> {
  if (word.text !== HANDLING_FIELD) return readJson(fields.body(context), word);
  return handlingOf(context.peer, context.actor, fields.header(context, 'x-varnish'), word.span);
}

/** A string without its quotes, and anything else as JSON. Several matches make an array. */
function readJson(body: string | undefined, { text, span }: Word): string | undefined {
  const decode = (bytes: string): string =>
    Buffer.from(bytes, 'latin1')
      .toString()
      .replace(/^\ufeff/, '');
  let document: Parameters<typeof query>[0];
  try {
    document = JSON.parse(decode(body ?? '')) as typeof document;
  } catch {
    const hint = body?.startsWith('\x1f\x8b')
      ? 'It is zipped. Put "gunzip" before this.'
      : undefined;
    throw new ExpectationFailure('The body is not JSON', {
      at: span,
      label: `was ${brief(body ?? UNDEFINED)}`,
      hint,
    });
  }
  let matches: unknown[];
  try {
    matches = query(document, `$${decode(JSON_FIELD.exec(text)![1])}`);
  } catch {
    throw new ScriptError(`${text} does not end in a JSONPath`, {
      at: span,
      hint: "Paths look like resp.json.items[0].id, or resp.json['odd-name'].",
    });
  }
  const value = matches.length > 1 ? matches : matches[0];
  return value === undefined
    ? value
    : toBytes(typeof value === 'string' ? value : JSON.stringify(value));
}

/** `expect` and `capture`. `help` lists the protocol's own fields. */
export function fieldVerbs<C extends PeerContext>(fields: Fields<C>, help: string): Verb<C>[] {
  const read = async (context: C, word: Word): Promise<string | undefined> =>
    isAdded(word) ? readAdded(context, fields, word) : fields.resolve(context, word);

  async function expectAdded(context: C, relation: readonly Word[]): Promise<void> {
    const [left, right] = [await read(context, relation[0]), await read(context, relation[2])];
    expectRelation(relation, (word) => (word === relation[0] ? left : right));
  }

  const expect = peerVerb<void, C>({
    name: 'expect',
    asserts: true,
    values: ['LEFT', 'OPERATOR', 'RIGHT'],
    help: `${help} ${ADDED_FIELDS_HELP}`,
    addedWords: ({ values }: Call) => values.filter(isAdded),
    check({ values: [left, operator, right] }, context) {
      warnOfUnknownField(context, fields.names, left);
      requireOperator(operator);
      const isPattern = operator.text.endsWith('~') && !FIELD_LIKE.test(right.text);
      if (isPattern) compilePattern(right.text, { at: right.span });
    },
    run(context, { values }) {
      warnOfUnknownField(context.actor, fields.names, values[0]);
      return values.some(isAdded)
        ? expectAdded(context, values)
        : expectRelation(values, (word) => fields.resolve(context, word));
    },
  });

  const capture = peerVerb<void, C>({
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
      const value = partOf(await read(context, field), field, pattern);
      context.script.captures.keep(context.actor, name.text, value);
      context.actor.note(`captured ${name.text}: ${brief(value)}`);
    },
  });
  return [expect, capture];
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
