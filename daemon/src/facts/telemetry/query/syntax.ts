// The query language's tokens and syntax tree, and the checks that the grammar runs as it goes.
import moo from 'moo';
import type { Tag } from '../../tables/log-tags.js';
import { findTags } from '../reading/tag-names.js';

export type Token = moo.Token;

export const lexer = moo.compile({
  blank: { match: /(?:[ \t\r]|\\\r?\n)+|#[^\n]*/, lineBreaks: true },
  newline: { match: '\n', lineBreaks: true },
  quoted: {
    match: /"(?:\\[^\n]|[^"\\\n])*"|'(?:\\[^\n]|[^'\\\n])*'/,
    value: (text) => text.slice(1, -1).replace(/\\(.)/g, '$1'),
  },
  numeric: ['==', '!=', '<=', '>=', '<', '>'],
  matching: ['~', '!~'],
  open: '(',
  close: ')',
  openLevel: '{',
  closeLevel: '}',
  openField: '[',
  closeField: ']',
  colon: ':',
  comma: ',',
  word: {
    match: /[\w+.*-]+/,
    type: moo.keywords({ and: 'and', or: 'or', not: 'not', vxid: 'vxid', textual: ['eq', 'ne'] }),
  },
  unterminated: /["'][^\n]*/,
  stray: /[^\n]/,
});

/** A fault at one token. `parseQuery` adds the line and the marker. */
export class TokenFault extends Error {
  constructor(
    message: string,
    readonly token: Pick<Token, 'offset' | 'text'>,
  ) {
    super(message);
  }
}

export interface Levels {
  readonly least: number;
  readonly most: number;
}

export interface Selector {
  readonly levels: Levels | null;
  readonly tags: readonly Tag[];
  readonly prefix: string | null;
  readonly field: number | null;
}

export type Comparison =
  | { readonly kind: 'integer'; readonly operator: string; readonly value: bigint }
  | { readonly kind: 'real'; readonly operator: string; readonly value: number }
  | { readonly kind: 'text' | 'pattern'; readonly operator: string; readonly operand: Token };

export type Expression =
  | { readonly kind: 'or' | 'and'; readonly operands: readonly Expression[] }
  | { readonly kind: 'not'; readonly operand: Expression }
  | { readonly kind: 'vxid'; readonly comparison: Comparison }
  | {
      readonly kind: 'record';
      readonly selector: Selector;
      readonly comparison: Comparison | null;
    };

export function levels(token: Token): Levels {
  const match = /^([-+]?\d*)(.*)$/.exec(token.value)!;
  const level = Number(match[1]);
  if (level < 0) throw new TokenFault('Expected positive integer', token);
  if (!/\d/.test(match[1]) || !/^[-+]?$/.test(match[2]))
    throw new TokenFault('Syntax error in level limit', token);
  return { least: match[2] === '-' ? 0 : level, most: match[2] === '+' ? Infinity : level };
}

const TAG_PROBLEMS = {
  unknown: 'Tag name matches zero tags',
  ambiguous: 'Tag name is ambiguous',
  syntax: 'Syntax error in tag name',
};

export function tags(token: Token): Tag[] {
  const found = findTags(token.value);
  if (typeof found === 'string') throw new TokenFault(TAG_PROBLEMS[found], token);
  return found;
}

export function fieldNumber(token: Token): number {
  if (/^\+?0*[1-9]\d*$/.test(token.value)) return Number(token.value);
  throw new TokenFault('Expected positive integer', token);
}

/** As C reads it: decimal, octal after 0, hexadecimal after 0x. */
export function parseInteger(text: string): bigint | undefined {
  const match = /^([-+]?)(?:(0x[\da-f]+)|0([0-7]+)|([1-9]\d*|0))$/i.exec(text);
  if (!match) return undefined;
  const size = BigInt(match[2] ?? match[4] ?? `0o${match[3]}`);
  return match[1] === '-' ? -size : size;
}

export function parseReal(text: string): number | undefined {
  return /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : undefined;
}

export function numberComparison(operator: Token, operand: Token): Comparison {
  const text = operand.value.trim();
  const integer = parseInteger(text);
  if (integer !== undefined) return { kind: 'integer', operator: operator.value, value: integer };
  if (!/[.e]/.test(text)) throw new TokenFault('Integer parse error', operand);
  const value = parseReal(text);
  if (value === undefined) throw new TokenFault('Floating point parse error', operand);
  return { kind: 'real', operator: operator.value, value };
}

export function idComparison(operator: Token, operand: Token): Comparison {
  const comparison = numberComparison(operator, operand);
  if (comparison.kind === 'integer') return comparison;
  throw new TokenFault(`Expected integer got '${operand.text}'`, operand);
}

export function joined(kind: 'or' | 'and', left: Expression, right: Expression): Expression {
  return { kind, operands: left.kind === kind ? [...left.operands, right] : [left, right] };
}
