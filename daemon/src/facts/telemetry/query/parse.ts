import nearley from 'nearley';
import { TelemetryError } from '../telemetry-error.js';
import grammar from './grammar.generated.js';
import { lexer, TokenFault, type Expression, type Token } from './syntax.js';

const MOST_TOKENS_A_LINE = 10_000;
const DEEPEST_NESTING = 100;

/** A query that cannot be used. Its message shows the line, with the fault marked. */
export class QueryError extends TelemetryError {
  readonly reason: string;
  readonly offset: number;
  readonly length: number;

  constructor(query: string, { message, token }: TokenFault) {
    const lineStart = query.lastIndexOf('\n', token.offset - 1) + 1;
    const [line] = query.slice(lineStart).split('\n');
    const column = token.offset - lineStart;
    const marker = ('-'.repeat(column) + '#'.repeat(token.text.length)).padEnd(line.length, '-');
    super(`Query expression error:\n${message} (Pos ${column + 1})\n${line}\n${marker}`);
    this.reason = message;
    this.offset = token.offset;
    this.length = token.text.length;
  }
}

/** One expression for each line that has any. Throws `TokenFault`. */
export function parseLines(query: string): Expression[] {
  const lines: Token[][] = [[]];
  for (const token of lexer.reset(query)) {
    if (token.type === 'unterminated') throw new TokenFault('Unterminated string', token);
    if (token.type === 'stray') throw new TokenFault('Syntax error', token);
    if (token.type === 'newline') lines.push([]);
    else if (token.type !== 'blank') lines.at(-1)!.push(token);
  }
  return lines.filter((tokens) => tokens.length > 0).map(parseLine);
}

function checkLimits(tokens: readonly Token[]): void {
  let depth = 0;
  tokens.forEach((token, index) => {
    if (index >= MOST_TOKENS_A_LINE)
      throw new TokenFault(`A line may have at most ${MOST_TOKENS_A_LINE} tokens`, token);
    if (token.type === 'close') depth--;
    if (token.type === 'open' && ++depth > DEEPEST_NESTING)
      throw new TokenFault(`Parentheses may nest at most ${DEEPEST_NESTING} deep`, token);
  });
}

function parseLine(tokens: Token[]): Expression {
  checkLimits(tokens);
  let taken = 0;
  const next = (): Token | undefined => tokens.at(taken++);
  const source = { next, reset: () => {}, save: () => ({}), formatError: () => '' };
  const parser = new nearley.Parser(nearley.Grammar.fromCompiled(grammar), {
    lexer: source as nearley.Lexer,
  });
  try {
    parser.feed('');
  } catch (error) {
    // Any other is nearley's refusal of the last token taken, which is explained below.
    if (error instanceof TokenFault) throw error;
  }
  if (taken > tokens.length && parser.results.length > 0) return parser.results[0] as Expression;
  throw unexpected(tokens, taken - 1);
}

const EXPECTED_AFTER: Readonly<Record<string, string>> = {
  openLevel: 'integer',
  openField: 'integer',
  colon: 'string',
  numeric: 'number',
  textual: 'string',
  matching: 'regular expression',
  vxid: 'vxid operator',
};

const CLOSERS: Readonly<Partial<Record<string, string>>> = { openLevel: "'}'", openField: "']'" };
const ENDS_A_VALUE = ['word', 'quoted', 'closeField', 'close'];

/** What would have fitted follows from the two tokens before. */
function unexpected(tokens: readonly Token[], at: number): TokenFault {
  const last = tokens[tokens.length - 1];
  const token = tokens[at] ?? { offset: last.offset + last.text.length, text: '' };
  const previous = tokens[at - 1]?.type ?? '';
  const fault = (expected: string): TokenFault =>
    new TokenFault(`Expected ${expected} got '${token.text}'`, token);
  const isVxidSelector =
    previous === 'vxid'
      ? ['openField', 'comma', 'colon'].includes(tokens[at]?.type ?? '')
      : tokens[at]?.type === 'vxid' && ['closeLevel', 'comma'].includes(previous);
  if (isVxidSelector) return new TokenFault('Unexpected taglist selection for vxid', token);
  if (!ENDS_A_VALUE.includes(previous)) return fault(EXPECTED_AFTER[previous] ?? 'VSL tag name');
  const opener = tokens[at - 2]?.type ?? '';
  const closer = CLOSERS[opener];
  if (at >= tokens.length)
    return new TokenFault(`Expected ${closer ?? "')'"} got end of input`, token);
  if (closer) return fault(closer);
  const isComplete =
    previous === 'close' ||
    tokens[at].type === 'close' ||
    ['numeric', 'textual', 'matching'].includes(opener);
  if (!isComplete) return fault('operator');
  const count = (type: string): number =>
    tokens.slice(0, at).filter((each) => each.type === type).length;
  return fault(count('open') > count('close') ? "')'" : 'EOI');
}
