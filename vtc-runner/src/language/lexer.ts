import moo from 'moo';

// Not `\s`: in Latin-1 text, that would also match the second byte of a UTF-8 "à".
const words: moo.Rules = {
  quoted: { match: /"[^"\\\n]*(?:\\.[^"\\\n]*)*"/, next: 'command' },
  unclosedQuote: { match: '"', next: 'command' },
  open: { match: '{', push: 'braces' },
  bare: { match: /[^ \t-\r]+/, next: 'command' },
};

const states: Record<string, moo.Rules> = {
  lineStart: {
    space: /[ \t\v\f\r]+/,
    newline: { match: '\n', lineBreaks: true },
    continuation: { match: /\\[ \t\r]*\n/, lineBreaks: true, type: () => 'space' },
    comment: /#[^\n]*/,
    ...words,
    open: { match: '{', next: 'bracesAsVerb' },
  },
  command: {
    space: { match: /[ \t\v\f\r]+|\\[ \t\r]*\n/, lineBreaks: true },
    newline: { match: '\n', lineBreaks: true, next: 'lineStart' },
    ...words,
  },
  braces: {
    open: { match: '{', push: 'braces' },
    close: { match: '}', pop: 1 },
    text: { match: /[^{}]+/, lineBreaks: true },
  },
  bracesAsVerb: {
    open: { match: '{', push: 'braces' },
    close: { match: '}', next: 'command' },
    text: { match: /[^{}]+/, lineBreaks: true },
  },
};

/** Leaves out the space between words, which the grammar has no use for. */
export function createLexer(): moo.Lexer {
  const lexer = moo.states(states);
  const next = lexer.next.bind(lexer);
  lexer.next = () => {
    let token = next();
    while (token?.type === 'space') token = next();
    return token;
  };
  return lexer;
}
