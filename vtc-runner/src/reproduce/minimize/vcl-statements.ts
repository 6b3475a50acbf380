import type { Extent } from '../outline.js';

/** A statement or a declaration. An `if` takes its `else` branches with it. */
export interface Statement extends Extent {
  /** What stands between each pair of its braces. */
  readonly bodies: readonly Extent[];
  readonly children: readonly Statement[];
}

/** Strings, comments and macros come first, so that what they hold is not taken for structure. */
const TOKEN = /"""[^]*?"""|\{"[^]*?"\}|"[^"\n]*"|\$\{[^}]*\}|\/\*[^]*?\*\/|(?:#|\/\/).*|\w+|\S/g;
const COMMENT = /^(#|\/[/*])/;
const ELSE = /^(else|elsif|elseif|elif)$/;

interface Token extends Extent {
  readonly text: string;
}

/**
 * Splits VCL by its semicolons and braces alone. The daemon's parser would refuse the macros in it,
 * and a wrong split costs only one run that does not compile.
 */
export function splitVcl(
  text: string,
  within: Extent,
): { statements: Statement[]; comments: Extent[] } {
  const tokens = [...text.slice(within.start, within.end).matchAll(TOKEN)].map((match): Token => {
    const start = within.start + match.index;
    return { text: match[0], start, end: start + match[0].length };
  });
  const code = tokens.filter((token) => !COMMENT.test(token.text)).reverse();
  return {
    statements: readBlock(code),
    comments: tokens.filter((token) => COMMENT.test(token.text)),
  };
}

/** `rest` has the next token last. */
function readBlock(rest: Token[]): Statement[] {
  const statements: Statement[] = [];
  for (let next = rest.at(-1); next && next.text !== '}'; next = rest.at(-1)) {
    statements.push(readStatement(rest, next));
  }
  return statements;
}

function readStatement(rest: Token[], first: Token): Statement {
  const bodies: Extent[] = [];
  const children: Statement[] = [];
  let { end } = first;
  for (let token = rest.at(-1); token && token.text !== '}'; token = rest.at(-1)) {
    rest.pop();
    end = token.end;
    if (token.text === ';') break;
    if (token.text !== '{') continue;
    children.push(...readBlock(rest));
    const closing = rest.pop() ?? token;
    bodies.push({ start: token.end, end: closing.start });
    end = closing.end;
    if (!ELSE.test(rest.at(-1)?.text ?? '')) break;
  }
  return { start: first.start, end, bodies, children };
}

export function flattenStatements(statements: readonly Statement[]): Statement[] {
  return statements.flatMap((statement) => [statement, ...flattenStatements(statement.children)]);
}
