import { expect } from 'chai';
import fc from 'fast-check';
import { formatScript } from '../../src/check/format.js';
import { compilePattern } from '../../src/engine/pattern.js';
import { ScriptError } from '../../src/language/errors.js';
import { wholeFile } from '../../src/language/load.js';
import { Parser } from '../../src/language/parser.js';

const parse = (text) => new Parser().commands(wholeFile({ path: 'a.vtc', text }));
const texts = (commands) => commands.map(({ words }) => words.map(({ text }) => text));
const format = (text) => formatScript({ path: 'a.vtc', text });
const from = (units, limits = {}) => fc.string({ unit: fc.constantFrom(...units), ...limits });

const balanced = fc.letrec((tie) => ({
  text: fc
    .array(
      fc.oneof(
        { maxDepth: 3 },
        from('a "#\\\n\t\xe0'),
        tie('text').map((inner) => `{${inner}}`),
      ),
      { maxLength: 3 },
    )
    .map((parts) => parts.join('')),
})).text as fc.Arbitrary<string>;

const octal = (character) => `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`;

/** A word's meaning, and one way to write it. */
const word = fc.oneof(
  from('a-"#\\$}{=', { maxLength: 4 }).map((rest) => ({ text: `w${rest}w`, written: `w${rest}w` })),
  from('a {}"\\\n\t#\xff').map((text) => ({
    text,
    written: `"${text.replace(/["\\\n]/g, octal)}"`,
  })),
  balanced.map((text) => ({ text, written: `{${text}}` })),
);
const gap = fc.constantFrom(' ', '\t', '   ', ' \\\n', ' \\\n\t\t', ' \\  \n ');
const lineBreak = fc.constantFrom('\n', '  \n\n\n\t', '\n  # a "comment \n', '\r\n');
const script = fc.array(
  fc.tuple(fc.array(fc.tuple(word, gap), { minLength: 1, maxLength: 5 }), lineBreak),
  { maxLength: 5 },
);
const spell = (lines) =>
  lines
    .map(
      ([words, end]) =>
        words.map(([{ written }, space], index) => (index ? space : '') + written).join('') + end,
    )
    .join('');

describe('the grammar', () => {
  it('reads back any words, however they are spelled and spaced', () => {
    fc.assert(
      fc.property(script, (lines) => {
        const source = spell(lines);
        const commands = parse(source);
        expect(texts(commands)).to.deep.equal(
          lines.map(([words]) => words.map(([{ text }]) => text)),
        );
        const spans = commands.flatMap(({ words }) =>
          words.map(({ span }) => source.slice(span.start, span.end)),
        );
        expect(spans).to.deep.equal(
          lines.flatMap(([words]) => words.map(([{ written }]) => written)),
        );
      }),
    );
  });

  it('answers any other text with commands, or with an error that has a place', () => {
    fc.assert(
      fc.property(from('a "{}\\\n\r#$0x\0\xa0\xe2', { maxLength: 30 }), (text) => {
        try {
          parse(text);
        } catch (error) {
          expect(error).to.be.instanceOf(ScriptError);
          expect(error.facts.at.start).to.be.within(0, text.length - 1);
        }
      }),
      { numRuns: 1000 },
    );
  });

  it('ends a quoted word at a zero byte or an unknown escape', () => {
    expect(texts(parse('send "a\\0b" "c\\.d"'))).to.deep.equal([['send', 'a', 'c', '\\.d']]);
  });
});

/** What a script does: its words, with those that hold commands read as commands. */
function meaning(text) {
  return texts(parse(text)).map(([verb, ...rest]) =>
    verb === 'loop' || verb === 'client' ? [verb, rest[0], meaning(rest[1])] : [verb, ...rest],
  );
}

function isBalanced(text) {
  let depth = 0;
  return [...text].every((each) => (depth += { '{': 1, '}': -1 }[each] ?? 0) >= 0) && depth === 0;
}

describe('the formatter', () => {
  const inner = script.map((lines) => spell(lines.filter((line) => isBalanced(spell([line])))));
  const nested = fc
    .tuple(script.map(spell), inner, inner)
    .map(([outer, middle, innermost]) => `${outer}client  c1 {${middle}loop 2 {${innermost}}}`);

  it('never changes what a script does, keeps its comments, and is done in one pass', () => {
    const comments = (text) => text.split('# a "comment').length;
    fc.assert(
      fc.property(nested, (text) => {
        const formatted = format(text);
        expect(meaning(formatted)).to.deep.equal(meaning(text));
        expect(comments(formatted)).to.equal(comments(text));
        expect(format(formatted)).to.equal(formatted);
      }),
    );
  });

  it('indents blocks of commands, and leaves all other braces alone', () => {
    const messy =
      '\n\nvtest   x\n\n\n# why  \nserver s1 {\n\n      rxreq\n txresp \\\n-body {  a\n b} -hdr ${string,repeat,2,"a  b"}\n  }   -start\nclient c1 {txreq}';
    expect(format(messy)).to.equal(
      'vtest x\n\n# why\nserver s1 {\n\trxreq\n\ttxresp \\\n\t\t-body {  a\n b} -hdr ${string,repeat,2,"a  b"}\n} -start\nclient c1 { txreq }\n',
    );
  });
});

describe('patterns', () => {
  const cases = [
    ['^a$', 'a\n', 'a\n\n'],
    ['a.b', 'a\rb', 'a\nb'],
    ['(?s)a.b', 'a\nb', 'ab'],
    ['(?m)^b$', 'a\nb\nc', 'a\rb'],
    ['a(?i)b[c-e]', 'aBD', 'ABD'],
    ['(?i:a)b', 'Ab', 'AB'],
    ['(?i)[^a]', 'b', 'A'],
    ['\\Aa\\z', 'a', 'a\n'],
    ['^[[:digit:]x]+$', '1x2', '1y'],
    ['^\\Qa.b\\E+$', 'a.bb', 'axb'],
    ['^[]a]+$', ']a', 'b'],
    ['(?x) a b # c', 'ab', 'a b'],
    ['\\s', '\t', '\xa0'],
  ];
  for (const [pattern, matching, other] of cases) {
    it(`reads ${pattern} as PCRE2 does`, () => {
      const compiled = compilePattern(pattern);
      expect([matching, other].map((text) => compiled.test(text))).to.deep.equal([true, false]);
    });
  }
});
