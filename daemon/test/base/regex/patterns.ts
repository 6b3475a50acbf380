// Random regular expressions, on both sides of the border between V8's engine and PCRE2.
import fc from 'fast-check';

const pick = fc.constantFrom;

const character = pick(
  ...['a', 'a', 'b', 'b', 'A', '1', '/', '-', ' ', '.', '.', '\\.', '\\n', '\\x41', '\\d', '\\D'],
  ...[
    '\\w',
    '\\W',
    '\\s',
    '\\S',
    '[ab]',
    '[^a]',
    '[a-c]',
    '[^\\s/]',
    '[]a]',
    '[a-]',
    '[Z-a]',
    ']',
    '}',
  ],
  ...[
    '[[:upper:]]',
    '[^[:alpha:]]',
    '[[:space:]1]',
    '[\\W1]',
    '\\h',
    '\\R',
    '\xe9',
    '[\\xc0-\\xff]',
  ],
);
const assertion = fc.oneof(
  pick('^', '^', '$', '$', '\\b', '\\B', '\\A', '\\z', '\\Z', '(?=ab)', '(?!a|b)'),
  fc
    .tuple(
      pick('(?=', '(?!', '(?<=', '(?<!'),
      character.filter((one) => one !== '\\R'),
    )
    .map(([opening, one]) => `${opening}${one})`),
);
const repeat = pick('', '', '', '', '*', '+', '?', '*?', '+?', '??', '{2}', '{1,2}', '{0,}', '*+');

const grammar = fc.letrec<Record<string, string>>((of) => ({
  piece: fc.oneof(
    { maxDepth: 2 },
    { weight: 6, arbitrary: fc.tuple(character, repeat).map((parts) => parts.join('')) },
    { weight: 1, arbitrary: assertion },
    {
      weight: 2,
      arbitrary: fc
        .tuple(pick('(', '(', '(?:'), of('branches'), pick(')', ')', ')?', ')??', ')*', ')+'))
        .map((parts) => parts.join('')),
    },
  ),
  sequence: fc.array(of('piece'), { maxLength: 3 }).map((pieces) => pieces.join('')),
  branches: fc.array(of('sequence'), { minLength: 1, maxLength: 2 }).map((list) => list.join('|')),
}));

export const pattern = fc
  .tuple(pick('', '', '(?i)'), grammar.branches)
  .map((parts) => parts.join(''));

export const subject = fc.string({
  unit: pick(...'aaabbAB1/.- \n\r_]\xe9\xc9\xa0\x85'),
  maxLength: 10,
});

export const replacement = pick('', '<\\0>', '[\\1|\\2]', '\\\\', '$&\\x');
