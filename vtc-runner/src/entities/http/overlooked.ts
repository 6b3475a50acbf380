// "It is not there" holds too easily where `expect` does not see all that has come.
import {
  brief,
  ExpectationFailure,
  holds,
  isWrittenElsewhere,
  ScriptError,
  UNDEFINED,
  type ScriptFailure,
  type Word,
} from '../../engine/index.js';
import { misspelledHeader } from './field-names.js';
import type { Fields } from './fields.js';
import { nearDenial } from './near-denials.js';
import type { Side } from './reception.js';

const GZIP_MARK = '\x1f\x8b';
const MESSAGE_FIELD = /^(req|resp)\.(?:http\.([^]*)|[^]*)$/;
const PARTS_OF_MESSAGES = {
  req: /^(?:method|url|body|bodylen)$/,
  resp: /^(?:status|reason|body|bodylen|handling)$/,
};

/** A relation that says what a field of a message is not. */
interface Denial {
  readonly relation: readonly Word[];
  readonly side: Side;
  /** Undefined where the field is said to be absent. */
  readonly denied: string | undefined;
}

export function overlooked<C>(
  context: C,
  fields: Fields<C>,
  relation: readonly Word[],
): ScriptFailure | undefined {
  const [left, operator, right] = relation;
  const deniesText = operator.text.startsWith('!') && right.text !== UNDEFINED;
  if (!deniesText && !(operator.text === '==' && right.text === UNDEFINED)) return undefined;
  const [, side, header] = (MESSAGE_FIELD.exec(left.text) ?? []) as [string?, Side?, string?];
  if (!side) return undefined;
  const headers = fields.headers(context, side);
  if (!headers) return deniesText || header !== undefined ? neverCame(left, side) : undefined;
  const names = headers.map(({ name }) => name).filter((name) => !name.startsWith(':'));
  const denied = deniesText ? fields.resolve(context, right) : undefined;
  if (deniesText && denied === undefined) return misspelledHeader(right, names);
  const denial = { relation, side, denied };
  if (left.text === `${side}.body`) return inBody(denial, fields.body(context) ?? '');
  if (header === undefined) return nearDenial(relation, fields.resolve(context, left));
  const lines = headers.filter(({ name }) => name.toLowerCase() === header.toLowerCase());
  const [first, ...later] = lines.map(({ value }) => value);
  if (first === undefined) return partAsHeader(denial, header) ?? misspelledHeader(left, names);
  return refuted(denial, later, 'in a later line of this header') ?? nearDenial(relation, first);
}

function neverCame({ text, span: at }: Word, side: Side): ScriptFailure {
  const instead = `expect ${side === 'req' ? 'req.method' : 'resp.status'} == ${UNDEFINED}`;
  return new ExpectationFailure(
    `The connection ended before the message came, so it has no ${text}`,
    {
      at,
      hint: `non_fatal forgave that. To check that nothing comes, write "${instead}".`,
    },
  );
}

function inBody(denial: Denial, body: string): ScriptFailure | undefined {
  if (!denial.denied) return undefined;
  const [{ span: at }, operator] = denial.relation;
  if (body.startsWith(GZIP_MARK) && operator.text === '!~')
    return new ScriptError('The body is zipped, so no text is ever found in it', {
      at,
      hint: 'Put gunzip before this.',
    });
  return body.includes('\0')
    ? refuted(denial, [body], 'behind a zero byte')
    : nearDenial(denial.relation, body);
}

function partAsHeader(
  { relation: [left], side, denied }: Denial,
  header: string,
): ScriptFailure | undefined {
  const isPart =
    denied !== undefined && left.quoting === 'bare' && PARTS_OF_MESSAGES[side].test(header);
  if (!isPart || isWrittenElsewhere(header, left)) return undefined;
  const hint = `Did you mean "${side}.${header}"? If the header is meant, put the field in quotes.`;
  return new ScriptError(`There is no header named ${header}`, { at: left.span, hint });
}

function refuted(
  { relation: [left, operator, right], denied }: Denial,
  values: readonly string[],
  where: string,
): ScriptFailure | undefined {
  const found = values.find(
    (value) => denied !== undefined && !holds(value, operator, denied, right),
  );
  if (found === undefined) return undefined;
  return new ExpectationFailure(`Expected ${left.text} ${operator.text} ${brief(right.text)}`, {
    at: left.span,
    label: `was ${brief(found)}`,
    hint: `That is ${where}, where varnishtest does not look.`,
  });
}
