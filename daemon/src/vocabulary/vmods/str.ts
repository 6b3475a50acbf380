import type { Vmod, VmodFunction } from '../../transaction/modules/vmod.js';

type Text = string | undefined;

function relation(
  name: string,
  help: string,
  holds: (a: string, b: string) => boolean,
): VmodFunction {
  return {
    signature: `BOOL ${name}(STRING s1, STRING s2)`,
    help: `${help} False if either is unset.`,
    call: (_, one: Text, other: Text) =>
      one !== undefined && other !== undefined && holds(one, other),
  };
}

function take(text: string, count: number, offset: number): string {
  const isFromEnd = offset < 0 || (offset === 0 && count < 0);
  const place = isFromEnd ? text.length + offset : offset;
  const [start, end] = count < 0 ? [place + count, place] : [place, place + count];
  return text.slice(Math.max(start, 0), Math.max(end, 0));
}

/** Runs of separators count as one. */
function tokensOf(text: string, separators: string): string[] {
  const tokens: string[] = [];
  let start = 0;
  for (let end = 0; end <= text.length; end++) {
    if (end < text.length && !separators.includes(text[end])) continue;
    if (end > start) tokens.push(text.slice(start, end));
    start = end + 1;
  }
  return tokens;
}

function split(text: Text, position: number, separators: Text): Text {
  if (text === undefined || separators === undefined || position === 0) return undefined;
  return tokensOf(text, separators).at(position > 0 ? position - 1 : position);
}

function shareToken(one: Text = '', other: Text = '', separators = ' ,'): boolean {
  const tokens = new Set(tokensOf(one, separators));
  return tokensOf(other, separators).some((token) => tokens.has(token));
}

export const strModule: Vmod = {
  name: 'str',
  functions: [
    {
      signature: 'INT count(STRING s)',
      help: 'The number of bytes, or -1 if the string is unset.',
      call: (_, text: Text) => text?.length ?? -1,
    },
    relation('startswith', 'Whether the first starts with the second.', (a, b) => a.startsWith(b)),
    relation('endswith', 'Whether the first ends with the second.', (a, b) => a.endsWith(b)),
    relation('contains', 'Whether the first contains the second.', (a, b) => a.includes(b)),
    {
      signature: 'STRING take(STRING s, INT n, INT offset = 0)',
      help: 'Up to `n` bytes from the offset, or with a negative `n` before it. A negative place counts from the end.',
      call: (_, text: Text, count: number, offset: number) => text && take(text, count, offset),
    },
    {
      signature: 'STRING reverse(STRING s)',
      help: 'The bytes in reverse order.',
      call: (_, text: Text) => text && [...text].reverse().join(''),
    },
    {
      signature: 'STRING split(STRING S, INT n, STRING sep = " \\t")',
      help: 'The `n`th token between any of the separators, counted from 1, or from -1 at the end.',
      call: (_, text: Text, position: number, separators: Text) =>
        split(text, position, separators),
    },
    {
      signature: 'BOOL token_intersect(STRING str1, STRING str2, [STRING separators])',
      help: 'Whether the two have a token in common. By default spaces and commas separate tokens.',
      call: (_, one: Text, other: Text, separators: Text) => shareToken(one, other, separators),
    },
  ],
};
