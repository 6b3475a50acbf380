import { type Bytes, bytesOf, UTF8_MARK } from '../../base/bytes.js';
import { at, reject } from './diagnostics.js';
import type { Operator, Source, Token, TokenKind } from './token.js';

const BLANKS = /[ \t\r\n\v\f]+|(?:#|\/\/)[^\n]*/y;
const IDENTIFIER = /[A-Za-z][\w-]*/y;
const NUMBER = /\d+(?:\.\d*)?/y;
const STRING = /"[^"\r\n]*"/y;
const BASE64 = /[A-Za-z0-9+/=]*/y;
const OPERATOR = /\+\+|--|&&|\|\||>>|<<|!~|[<=!>+\-*/]=|[{}()*+\-/%><=;!&.|~,]/y;

class Lexer {
  private readonly text: Bytes;
  private offset: number;

  constructor(private readonly source: Source) {
    this.text = source.text;
    this.offset = this.text.startsWith(UTF8_MARK) ? UTF8_MARK.length : 0;
  }

  readAll(): Token[] {
    const nul = this.text.indexOf('\0');
    if (nul >= 0)
      reject(
        `Syntax error at\n${this.point(nul, 1)}VCL cannot hold a NUL byte, so it cannot be UTF-16.\n`,
      );
    const tokens: Token[] = [];
    while (this.offset < this.text.length) {
      const blankLength = this.lengthOf(BLANKS);
      if (blankLength > 0) this.offset += blankLength;
      else if (this.sees('/*')) this.skipComment();
      else tokens.push(this.readToken());
    }
    return tokens;
  }

  private readToken(): Token {
    switch (this.text[this.offset]) {
      case '"':
        return this.sees('"""')
          ? this.readEnclosed('CSTR', '"""', '"""', 'long-string')
          : this.readString();
      case ':':
        return this.readBlob();
      case '{':
        if (this.sees('{"')) return this.readEnclosed('CSTR', '{"', '"}', 'long-string');
        break;
      case 'C':
        if (this.sees('C{')) return this.readEnclosed('CSRC', 'C{', '}C', 'inline C source');
    }
    let length;
    if ((length = this.lengthOf(IDENTIFIER))) return this.take('ID', length);
    if ((length = this.lengthOf(OPERATOR))) {
      return this.take(this.text.slice(this.offset, this.offset + length) as Operator, length);
    }
    if ((length = this.lengthOf(NUMBER))) return this.readNumber(length);
    const byte = this.text.charCodeAt(this.offset);
    const hint =
      byte < 0x80
        ? ''
        : `The byte 0x${byte.toString(16)} is not ASCII. Pasted text may hold no-break spaces or curly quotes.\n`;
    return reject(`Syntax error at\n${this.point(this.offset, 1)}${hint}`);
  }

  private skipComment(): void {
    const end = this.text.indexOf('*/', this.offset + 2);
    const inner = this.text.slice(this.offset + 2, end < 0 ? undefined : end + 1).indexOf('/*');
    const opening = (): string => this.point(this.offset, 2);
    if (inner >= 0) {
      reject(
        `/* ... */ comment contains /*\n${opening()}${this.point(this.offset + 2 + inner, 2)}`,
      );
    }
    if (end < 0) reject(`Unterminated /* ... */ comment, starting at\n${opening()}`);
    this.offset = end + 2;
  }

  private readString(): Token {
    const length = this.lengthOf(STRING);
    if (!length) reject(`Unterminated string, starting at\n${this.point(this.offset, 1)}`);
    return this.take('CSTR', length, this.text.slice(this.offset + 1, this.offset + length - 1));
  }

  private readEnclosed(kind: TokenKind, open: string, close: string, what: string): Token {
    const inside = this.offset + open.length;
    const end = this.text.indexOf(close, inside);
    if (end < 0)
      reject(`Unterminated ${what}, starting at\n${this.point(this.offset, open.length)}`);
    return this.take(kind, end + close.length - this.offset, this.text.slice(inside, end));
  }

  /** Numbers are those of RFC 8941: 15 digits, or 12 and 3 decimals. */
  private readNumber(length: number): Token {
    const [whole, fraction] = this.text.slice(this.offset, this.offset + length).split('.');
    const token = this.take(fraction === undefined ? 'CNUM' : 'FNUM', length);
    if (/[eE]/.test(this.text.charAt(this.offset))) {
      reject(`Unexpected character '${this.text[this.offset]}'.\n${this.point(this.offset, 1)}`);
    }
    if (token.kind === 'CNUM' && whole.length > 15) {
      reject(`Too many digits for integer.\n${at(token)}`);
    }
    if (token.kind === 'FNUM' && (whole.length > 12 || fraction.length > 3)) {
      reject(`Too many digits for real.\n${at(token)}`);
    }
    return token;
  }

  private readBlob(): Token {
    const start = this.offset + 1;
    const digits = this.text.slice(start, start + this.lengthOf(BASE64, start));
    const refuse = (message: string): never =>
      reject(`${message}\n${this.point(this.offset, digits.length + 2)}`);
    const next = this.text.charAt(start + digits.length);
    if (!/^[^=]*$|^(?:[^=]{4})*(?:[^=]{2}==?|[^=]{3}=)$/.test(digits)) {
      refuse("Wrong padding ('=') in BLOB:");
    }
    if (next.trim() === '') refuse('Missing colon at end of BLOB:');
    if (next !== ':') refuse('Illegal BLOB character:');
    if (digits.length % 4 !== 0) refuse('BLOB must have n*4 base64 characters');
    const bytes = Buffer.from(digits, 'base64');
    // The last digit may carry bits that belong to no byte.
    if (bytes.toString('base64') !== digits) refuse('Illegal BLOB character:');
    return this.take('CBLOB', digits.length + 2, bytesOf(bytes));
  }

  private sees(prefix: string): boolean {
    return this.text.startsWith(prefix, this.offset);
  }

  private lengthOf(pattern: RegExp, start = this.offset): number {
    pattern.lastIndex = start;
    return pattern.test(this.text) ? pattern.lastIndex - start : 0;
  }

  private take(kind: TokenKind, length: number, value?: Bytes): Token {
    const start = this.offset;
    const end = (this.offset += length);
    const text = this.text.slice(start, end);
    return { kind, text, value: value ?? text, source: this.source, start, end };
  }

  private point(start: number, length: number): string {
    return at({ source: this.source, start, end: start + length });
  }
}

export function tokenize(source: Source): Token[] {
  return new Lexer(source).readAll();
}
