// How a POSIX shell, cmd.exe and PowerShell quote.
import { toBytes } from '../../../../../daemon/src/index.js';

/** A part of a word. */
export interface Piece {
  readonly text: string;
  readonly end: number;
  readonly isCutOff?: boolean;
  /** A shell would put something in its place. */
  readonly expands?: boolean;
}

export interface Dialect {
  readonly space: RegExp;
  readonly continuation: RegExp;
  /** For a shell that takes the whole line apart before it splits words. */
  prepare?(text: string, start: number): { source: string; end?: number };
  /** Undefined where the command ends. */
  pieceAt(text: string, at: number): Piece | undefined;
}

const NAMED: Readonly<Record<string, string>> = {
  ...{ a: '\x07', b: '\b', e: '\x1b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' },
};

/** Web pages put no-break spaces between words. */
const SPACE = /(?:[ \t]|\xc2\xa0)+/y;

/** Of a command, to tell its shell by. */
const SAMPLE_CHARACTERS = 4096;

export function dialectOf(text: string, start: number): Dialect {
  const [line] = text.slice(start, start + SAMPLE_CHARACTERS).split('\n', 1);
  if (/ ` *$/.test(line)) return POWERSHELL;
  return /^[^']* (?:\^"|"\{"")| \^ *$/.test(line) ? CMD : POSIX;
}

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** With one level of parentheses within it. */
const SUBSTITUTION = String.raw`\$\((?:[^()\n]|\([^()\n]{0,999}\)){0,999}\)|\x60[^\x60\n]{1,999}\x60`;
const POSIX_PIECE = new RegExp(
  [
    String.raw`\$'((?:[^'\\]+|\\(?:[^]|$))*)('|$)`,
    `'([^']*)('|$)`,
    String.raw`\$?"((?:[^"\\$\x60]+|\\(?:[^]|$)|${SUBSTITUTION}|[$\x60])*)("|$)`,
    String.raw`\\([^])`,
    String.raw`(${SUBSTITUTION}|\$(?=[\w{])|\{\w{1,20}\.\.\w{1,20}\})`,
    String.raw`[\w/.:=?%-]+|[^\n;&|]`,
  ].join('|'),
  'y',
);

const POSIX: Dialect = {
  space: SPACE,
  // The spaces are a paste's. So is the loss of the line's end, before an option.
  continuation: /\\[ \t]*\n|(?<= )\\(?= +-)/y,
  pieceAt(text, at) {
    const found = matchAt(POSIX_PIECE, text, at);
    if (!found) return undefined;
    const [whole, ansi, ansiEnd, single, singleEnd, double, doubleEnd, escaped, expanded] = found;
    return {
      text:
        (ansi && fromAnsi(ansi)) ??
        double?.replace(/\\([$`"\\])|\\\n/g, '$1') ??
        single ??
        escaped ??
        whole,
      end: at + whole.length,
      isCutOff: (ansiEnd ?? singleEnd ?? doubleEnd) === '',
      expands: Boolean(expanded) || /\$[\w{(]|`/.test(double?.replace(/\\[^]/g, ' ') ?? ''),
    };
  },
};

function fromAnsi(text: string): string {
  const escapes =
    /(?:\\u[\da-fA-F]{1,4})+|\\(?:U[\da-fA-F]{1,8}|x[\da-fA-F]{1,2}|[0-7]{1,3}|c[@-~]|[^])/g;
  return text.replace(escapes, (escape) => {
    const [kind, rest] = [escape[1], escape.slice(2)];
    if (/[0-7]/.test(kind)) return String.fromCharCode(parseInt(escape.slice(1), 8) & 0xff);
    if (rest === '') return NAMED[kind.replace('E', 'e')] ?? (/['"?\\]/.test(kind) ? kind : escape);
    if (kind === 'c') return String.fromCharCode(rest.charCodeAt(0) & 0x1f);
    if (kind === 'x') return String.fromCharCode(parseInt(rest, 16));
    // Browsers write a character beyond U+FFFF as two of these.
    const points = rest.split('\\u').map((hex) => Math.min(parseInt(hex, 16), 0x10ffff));
    return toBytes(points.map((point) => String.fromCodePoint(point)).join(''));
  });
}

const CMD_LINE = /(?:[^^\n]+|\^ *\n\n?|\^[^]?)*/y;
const CMD_PIECE = /"((?:[^"\\]+|\\(?:[^]|$)|"")*)("|$)|\\(")|[^&|]/y;

const CMD: Dialect = {
  space: SPACE,
  continuation: /(?<= )\n/y,
  prepare(text, start) {
    const [line] = matchAt(CMD_LINE, text, start)!;
    // Within quotes that no caret hides, a caret is itself.
    const source = line.replace(
      /("[^"\n]*")|\^ *\n(\n)?|\^([^])/g,
      (_, quoted?: string, lineEnd?: string, kept?: string) => quoted ?? lineEnd ?? kept ?? '',
    );
    return { source, end: start + line.length };
  },
  pieceAt(text, at) {
    const found = matchAt(CMD_PIECE, text, at);
    if (!found) return undefined;
    const [whole, quoted, quoteEnd, escaped] = found;
    return {
      text: quoted?.replace(/\\(["\\])|"(")/g, '$1$2') ?? escaped ?? whole,
      end: at + whole.length,
      isCutOff: quoteEnd === '',
    };
  },
};

const POWERSHELL_PIECE = /'((?:[^']+|'')*)('|$)|"((?:[^"`]+|`(?:[^]|$)|"")*)("|$)|`([^])|[^\n;&|]/y;

const POWERSHELL: Dialect = {
  space: SPACE,
  continuation: /`[ \t]*\n/y,
  pieceAt(text, at) {
    const found = matchAt(POWERSHELL_PIECE, text, at);
    if (!found) return undefined;
    const [whole, single, singleEnd, double, doubleEnd, escaped] = found;
    const quoted =
      single?.replaceAll("''", "'") ??
      double?.replace(/`([^])|""/g, (_, kept: string = '"') => NAMED[kept] ?? kept);
    return {
      // Windows PowerShell hands a quote to a program only after a backslash.
      text: quoted?.replaceAll('\\"', '"') ?? escaped ?? whole,
      end: at + whole.length,
      isCutOff: (singleEnd ?? doubleEnd) === '',
      expands: whole === '$' || /(?<!`)\$[\w{(]/.test(double ?? ''),
    };
  },
};
