// A denial that holds only because of how it is written: what it was meant to deny has come.
import { matchesStars } from '../../../../daemon/src/index.js';
import { brief, holds, isWrittenElsewhere, ScriptError, type Word } from '../../engine/index.js';

/** The mend, if the text is a slip for something that the value is. */
type Reading = (text: string, actual: string, relation: readonly Word[]) => string | false;

const UNEQUAL: readonly Reading[] = [
  (text, actual) => text === `${actual};` && 'Drop the semicolon.',
  (text, actual, [left]) =>
    left.text === 'req.url' && `/${text}` === actual && 'A URL starts with a slash.',
  (text, actual, [left]) =>
    withoutName(text, left) === actual && 'Write the value without the name.',
  (text, actual, [, , right]) =>
    text.toLowerCase() === actual.toLowerCase() &&
    !isWrittenElsewhere(text, right, 'exactly') &&
    'Case counts.',
  (text, actual) =>
    text.split('|').includes(actual) &&
    '!= compares whole texts. For alternatives, write !~ and a pattern.',
  (text, actual) =>
    /^\*?[^*]+\*?$/.test(text) &&
    matchesStars(text, actual) &&
    '!= compares whole texts. For a part, write !~ and a pattern.',
];

const UNMATCHED: readonly Reading[] = [
  (text, actual, [, operator, right]) =>
    /^\/[^/]+\/$/.test(text) &&
    !/^\/[*+?{]|\\\/$/.test(text) &&
    !actual.includes('/') &&
    !holds(actual, operator, text.slice(1, -1), right) &&
    'A pattern has no slashes around it.',
  (text, actual, [left, operator, right]) => {
    const rest = withoutName(text.replace(/^\^/, ''), left);
    return (
      !!rest &&
      !/^[*+?{]/.test(rest) &&
      !holds(actual, operator, rest, right) &&
      'Write the value without the name.'
    );
  },
];

function withoutName(text: string, field: Word): string | undefined {
  const name = `${field.text.replace(/^\w+\.http\./, '')}:`.toLowerCase();
  return text.toLowerCase().startsWith(name) ? text.slice(name.length).trimStart() : undefined;
}

export function nearDenial(
  relation: readonly Word[],
  actual: string | undefined,
): ScriptError | undefined {
  const [left, operator, right] = relation;
  const { text, span: at, isComputed } = right;
  if (
    !actual ||
    isComputed ||
    !operator.text.startsWith('!') ||
    !holds(actual, operator, text, right)
  )
    return undefined;
  for (const reading of operator.text === '!=' ? UNEQUAL : UNMATCHED) {
    const hint = reading(text, actual, relation);
    if (hint)
      return new ScriptError(
        `This holds only as it is written: ${left.text} was ${brief(actual)}`,
        { at, hint },
      );
  }
  return undefined;
}
