import type { Bytes } from '../../base/bytes.js';
import type { VclSource } from '../compiled-vcl.js';

export interface Source extends VclSource {
  /** Its place in `vcl.show -v`. */
  readonly index: number;
  /** The file name in the `include` that brought it in. */
  readonly includedAt?: Token;
}

/** The names are those that Varnish's messages use. An operator's kind is its own text. */
export type TokenKind = 'ID' | 'CNUM' | 'FNUM' | 'CSTR' | 'CBLOB' | 'CSRC' | 'EOI' | Operator;

// prettier-ignore
export type Operator =
  | '++' | '--' | '&&' | '||' | '<=' | '==' | '!=' | '>=' | '>>' | '<<' | '+=' | '-=' | '*=' | '/='
  | '!~' | '{' | '}' | '(' | ')' | '*' | '+' | '-' | '/' | '%' | '>' | '<' | '=' | ';' | '!' | '&'
  | '.' | '|' | '~' | ',';

/** A stretch of source text. */
export interface Span {
  readonly source: Source;
  readonly start: number;
  readonly end: number;
}

export interface Token extends Span {
  readonly kind: TokenKind;
  /** As written. */
  readonly text: string;
  /** The bytes of a string or BLOB; else the same as `text`. */
  readonly value: Bytes;
}
