// Random regular expressions, on both sides of the borders between V8, PCRE2 and our matcher.
import fc from 'fast-check';

const pick = fc.constantFrom;
const words = (text: string) => text.trim().split(/\s+/);

const character = pick(
  ...[' ', '\xe9', '\xc9', '[\xe0-\xef]', '[ a - c]', '[a- ]'],
  ...words(String.raw`
    a a a a b b b A 1 / - . . . \. \n \x41 \x{e9} \101 \0 \cJ \d \D \w \W \s \S \h \H \v \V \N ] }
    [ab] [^a] [a-c] [^\s/] []a] [a-] [Z-a] [\W1] [\xc0-\xff] [\Qa-\E1] \Qa.\E \p{Lu} \PL
    [[:upper:]] [^[:alpha:]] [[:^lower:]] [[:space:]1] [[:word:]]
  `),
);
const assertion = fc.oneof(
  pick(
    ...words(
      String.raw`^ ^ $ $ \b \B \A \z \Z \K [[:<:]] [[:>:]] (?<=ab|\n) (?<!(a)b) (?<=(?:a|b){2})`,
    ),
  ),
  fc
    .tuple(pick('(?=', '(?!', '(?<=', '(?<!'), character)
    .map(([opening, one]) => `${opening}${one})`),
);
const setting = pick(...words('(?i) (?-i) (?m) (?s) (?x) (?xx) (?-x) (?U) (?n) (?#a)'));
const other = pick(...words(String.raw`\1 \1 \2 \g{1} \k<n> \R`));
const opening = pick(...words('( ( ( ( (?: (?: (?i: (?<n> (?> (?= (?!'));
const repeat = fc.oneof(
  fc.constant(''),
  pick(...words('* * + + ? ? *? +? ?? {0} {2} {1,2} {0,2}? {2,} *+ ++ ?+ *(?#)?')),
);

const joined = (...parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((all) => all.join(''));

const grammar = fc.letrec<Record<string, string>>((of) => ({
  piece: fc.oneof(
    { maxDepth: 3 },
    { weight: 12, arbitrary: joined(character, repeat) },
    { weight: 2, arbitrary: assertion },
    { weight: 1, arbitrary: fc.oneof(setting, joined(other, repeat)) },
    { weight: 6, arbitrary: joined(opening, of('branches'), fc.constant(')'), repeat) },
  ),
  sequence: fc.array(of('piece'), { maxLength: 3 }).map((pieces) => pieces.join('')),
  branches: fc.array(of('sequence'), { minLength: 1, maxLength: 2 }).map((list) => list.join('|')),
}));

export const pattern = joined(pick('', '', '', '(?i)', '(?m)', '(?s)'), grammar.branches);

/** Mostly faulty. */
export const soup = fc.string({
  unit: pick(
    ...' \naa1-^$.*+?|(){},[[]]:\\\\bdx=#0QEck8',
    '(?',
    '(?<',
    '[:alpha:]',
    '(?x)',
    '(?xx)',
    '{1}',
  ),
  maxLength: 8,
});

export const subject = fc.string({
  unit: pick(...'aaaabbbAB1/.- \n\n\r_]\0\xe9\xc9\xa0\x85\xff'),
  maxLength: 10,
});

export const replacement = pick('', '<\\0>', '[\\1|\\2]', '\\\\', '$&\\x');
