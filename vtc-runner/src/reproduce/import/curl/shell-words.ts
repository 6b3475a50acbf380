// Splits command lines as a shell would, and runs and expands nothing. Libraries for this lack the
// forms that browsers write: $'...', the carets of cmd.exe and the backticks of PowerShell.
import { dialectOf } from './dialects.js';

export interface ShellCommand {
  /** Without redirections and comments. */
  readonly words: string[];
  /** The offset of what follows it. */
  readonly end: number;
  readonly isCutOff: boolean;
  /** It has a variable or a substitution. */
  readonly expands: boolean;
  /** Where a shell would give curl something else than the text suggests. */
  readonly warnings: string[];
}

export const MAXIMUM_COMMAND_BYTES = 1 << 20;

/** A 'file' is the word after a redirection. */
type Place = 'between' | 'word' | 'beforeFile' | 'file';

const REDIRECTION = /(?:\d|&)?(?:>[>|]?|<{1,3})(?:&[\d-]+()|&?[ \t]*)/y;
const COMMENT = /#[^\n]*/y;

/** The command that starts at `start`. */
export function readCommand(all: string, start: number): ShellCommand {
  const text = all.slice(0, start + MAXIMUM_COMMAND_BYTES);
  const dialect = dialectOf(text, start);
  const { source, end: fixedEnd } = dialect.prepare?.(text, start) ?? { source: text };
  const words: string[] = [];
  const warnings = new Set<string>();
  let at = fixedEnd === undefined ? start : 0;
  let place = 'between' as Place;
  let [isCutOff, expands] = [false, false];
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const found = pattern.exec(source);
    at += found?.[0].length ?? 0;
    return found;
  };
  for (;;) {
    // A placeholder such as "http://<host>/" is more likely than a redirection in mid-word.
    const mayRedirect = place === 'between' || /['"]>/.test(source.slice(at - 1, at + 1));
    const redirection = mayRedirect ? take(REDIRECTION) : null;
    if (redirection) place = redirection[1] === undefined ? 'beforeFile' : 'between';
    if (place === 'between' && take(COMMENT)) break;
    if (take(dialect.space)) place = 'between';
    else if (!take(dialect.continuation)) {
      const piece = dialect.pieceAt(source, at);
      if (!piece) break;
      if (place === 'between') words.push('');
      place = place === 'between' || place === 'word' ? 'word' : 'file';
      if (place === 'word') words[words.length - 1] += piece.text;
      expands ||= piece.expands === true;
      if (piece.expands)
        warnings.add("the shell's variables and substitutions stay as they are written");
      [at, isCutOff] = [piece.end, piece.isCutOff ?? false];
    }
  }
  if (place === 'word' && /^&[\w%]/.test(source.slice(at, at + 2)))
    warnings.add('an & without quotes ends the command, so curl gets nothing of what follows it');
  const end = fixedEnd ?? at;
  if (end - start === MAXIMUM_COMMAND_BYTES)
    warnings.add(`only the first ${MAXIMUM_COMMAND_BYTES >> 20} MiB of the command are read`);
  return { words, end, isCutOff, expands, warnings: [...warnings] };
}
