// "It is not there" holds too easily where `expect` does not see all that has come.
import {
  brief,
  ExpectationFailure,
  holds,
  ScriptError,
  UNDEFINED,
  type ScriptFailure,
  type Word,
} from '../../engine/index.js';
import { misspelledHeader } from './field-names.js';
import type { Fields } from './fields.js';
import type { Side } from './reception.js';

const GZIP_MARK = '\x1f\x8b';

export function overlooked<C>(
  context: C,
  fields: Fields<C>,
  relation: readonly Word[],
): ScriptFailure | undefined {
  const [left, operator, right] = relation;
  const deniesText = operator.text.startsWith('!') && right.text !== UNDEFINED;
  const isDenial = deniesText || (operator.text === '==' && right.text === UNDEFINED);
  const [, side, part] = (/^(req|resp)\.([^]*)$/.exec(left.text) ?? []) as [
    string?,
    Side?,
    string?,
  ];
  if (!isDenial || !side || !part) return undefined;
  const { span: at } = left;
  const headers = fields.headers(context, side);
  if (!headers) {
    if (!deniesText && !part.startsWith('http.')) return undefined;
    return new ExpectationFailure(
      `The connection ended before the message came, so it has no ${left.text}`,
      {
        at,
        hint: `non_fatal forgave that. To check that nothing comes, write "expect ${side === 'req' ? 'req.method' : 'resp.status'} == ${UNDEFINED}".`,
      },
    );
  }
  const refuted = (values: readonly string[], where: string): ScriptFailure | undefined => {
    const found = values.find(
      (value) => !holds(value, operator, fields.resolve(context, right), right),
    );
    if (found === undefined) return undefined;
    return new ExpectationFailure(`Expected ${left.text} ${operator.text} ${brief(right.text)}`, {
      at,
      label: `was ${brief(found)}`,
      hint: `That is ${where}, where varnishtest does not look.`,
    });
  };
  if (part === 'body' && deniesText) {
    const body = fields.body(context) ?? '';
    if (body.startsWith(GZIP_MARK))
      return new ScriptError('The body is zipped, so no text is ever found in it', {
        at,
        hint: 'Put gunzip before this.',
      });
    return body.includes('\0') ? refuted([body], 'behind a zero byte') : undefined;
  }
  if (!part.startsWith('http.')) return undefined;
  const wanted = part.slice('http.'.length).toLowerCase();
  const values = headers
    .filter(({ name }) => name.toLowerCase() === wanted)
    .map(({ value }) => value);
  if (values.length === 0)
    return misspelledHeader(
      left,
      headers.map(({ name }) => name),
    );
  return deniesText ? refuted(values.slice(1), 'in a later line of this header') : undefined;
}
