// Splits command lines as a shell would, and runs and expands nothing. Libraries for this lack the
// forms that browsers write: $'...', the carets of cmd.exe and the backticks of PowerShell.
import { toBytes } from '../../../language/source.js';

export interface ShellCommand {
  readonly words: string[];
  /** The offset of what follows it. */
  readonly end: number;
  readonly isCutOff: boolean;
}

const NAMED: Readonly<Record<string, string>> = {
  n: '\n',
  r: '\r',
  t: '\t',
  e: '\x1b',
  b: '\b',
  f: '\f',
  v: '\v',
};
const PIECE =
  /(\\[ \t]*\n|[ \t]+)|\$'((?:[^'\\]+|\\(?:[^]|$))*)('|$)|'([^']*)('|$)|"((?:[^"\\]+|\\(?:[^]|$))*)("|$)|\\([^])|([^\n;&|])/y;

/** The command that starts at `start`. */
export function readCommand(text: string, start: number): ShellCommand {
  if (/^[^\n]* `\n/.test(text.slice(start, start + 4096)))
    return readPowerShellCommand(text, start);
  if (!/^\S+(?: -[-\w]+)* (?:\^"|"[^\n]* \^\n)/.test(text.slice(start, start + 4096))) {
    return readPosixCommand(text, start);
  }
  const [line] = /^(?:[^^\n]+|\^\n\n?|\^[^]?)*/.exec(text.slice(start))!;
  const plain = line.replace(
    /\^\n\n|\^\n|\^([^])/g,
    (whole, kept?: string) => kept ?? whole.slice(2),
  );
  return { ...readPosixCommand(plain, 0), end: start + line.length };
}

function readPowerShellCommand(text: string, start: number): ShellCommand {
  const [line] = /^(?:[^`\n]+|`[^]?)*/.exec(text.slice(start))!;
  const plain = line.replace(/`([^])|\\/g, (_, kept?: string) => {
    if (kept === undefined) return '\\\\';
    return kept === '\n' ? ' ' : (NAMED[kept] ?? ('"$`\\'.includes(kept) ? `\\${kept}` : kept));
  });
  return { ...readPosixCommand(plain, 0), end: start + line.length };
}

function readPosixCommand(text: string, start: number): ShellCommand {
  const piece = new RegExp(PIECE);
  const words: string[] = [];
  let [end, isInWord, isCutOff] = [(piece.lastIndex = start), false, false];
  for (let found; (found = piece.exec(text)); end = piece.lastIndex) {
    const [, space, ansi, ansiEnd, single, singleEnd, double, doubleEnd, escaped, bare] = found;
    if (space === undefined) {
      if (!isInWord) words.push('');
      words[words.length - 1] +=
        ansi?.replace(/\\(x[\da-f]{1,2}|u[\da-f]{4}|[0-7]{1,3}|[^])/gi, unescapeAnsi) ??
        double?.replace(/\\([$`"\\])|\\\n/g, '$1') ??
        single ??
        escaped ??
        bare;
      isCutOff = (ansiEnd ?? singleEnd ?? doubleEnd) === '';
    }
    isInWord = space === undefined;
  }
  return { words, end, isCutOff };
}

function unescapeAnsi(_whole: string, escape: string): string {
  if (/^[0-7]/.test(escape)) return String.fromCharCode(parseInt(escape, 8) & 0xff);
  if (escape.length === 1) return NAMED[escape] ?? escape;
  const character = String.fromCharCode(parseInt(escape.slice(1), 16));
  return escape.length === 5 ? toBytes(character) : character;
}
