// Where JSON goes wrong. V8 gives no position for some mistakes.
// The library's main entry is UMD, which cannot be bundled.
import { printParseErrorCode, visit } from 'jsonc-parser/lib/esm/main.js';

const CAUSES: Readonly<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'This is no value. A text needs "double quotes"',
  InvalidNumberFormat: 'This is no number',
  PropertyNameExpected: 'Expected a name in "double quotes"',
  ValueExpected: 'Expected a value',
  ColonExpected: 'Expected ":"',
  CommaExpected: 'Expected ","',
  CloseBraceExpected: 'Expected "}"',
  CloseBracketExpected: 'Expected "]"',
  EndOfFileExpected: 'Expected the end of the file',
  InvalidCommentToken: 'JSON has no comments',
  UnexpectedEndOfComment: 'JSON has no comments',
  UnexpectedEndOfString: 'This text is not closed on its line',
  UnexpectedEndOfNumber: 'This number is incomplete',
  InvalidUnicode: 'In this text, a \\u lacks its four hexadecimal digits',
  InvalidEscapeCharacter: 'This text has an unknown escape. Double the backslash',
  InvalidCharacter: 'This text holds a tab or another control character',
  '<unknown ParseErrorCode>': 'It cannot be parsed',
};

export class JsonMistake {
  constructor(
    readonly cause: string,
    /** Both from 1. */
    readonly place?: { readonly line: number; readonly column: number },
  ) {}
}

/** The first in a text that `JSON.parse` has refused. */
export function mistakeIn(json: string): JsonMistake {
  try {
    visit(
      json,
      {
        onError(code, _offset, _length, line, column) {
          const place = { line: line + 1, column: column + 1 };
          throw new JsonMistake(CAUSES[printParseErrorCode(code)], place);
        },
      },
      { disallowComments: true },
    );
  } catch (error) {
    if (error instanceof JsonMistake) return error;
    if (error instanceof RangeError) return new JsonMistake('It is nested too deep to say where');
    throw error;
  }
  return new JsonMistake(CAUSES['<unknown ParseErrorCode>']);
}
