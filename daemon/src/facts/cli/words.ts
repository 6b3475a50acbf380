import { asBytes, type Bytes } from '../../base/bytes.js';
import { CliError, CliStatus } from './status.js';

const ESCAPES: Readonly<Record<string, string>> = {
  n: '\n',
  r: '\r',
  t: '\t',
  '"': '"',
  '\\': '\\',
};

function syntaxError(cause: string): CliError {
  return new CliError(CliStatus.syntax, `Syntax Error: ${cause}\n`);
}

function unescape(text: string): Bytes {
  const plain = text.replace(
    /\\(?:([0-7]{1,3})|x([\da-fA-F]{2})|([^]?))/g,
    (_, octal, hex, letter) => {
      if (octal !== undefined) return String.fromCharCode(parseInt(octal, 8) & 0xff);
      if (hex !== undefined) return String.fromCharCode(parseInt(hex, 16));
      const character = ESCAPES[letter];
      if (character === undefined) throw syntaxError('Invalid backslash sequence');
      return character;
    },
  );
  return asBytes(plain);
}

const isBlank = (character: string): boolean => ' \t\r\n\f\v'.includes(character);

/** Splits a command line at blanks, with double quotes and backslash escapes. Throws `CliError`. */
export function splitWords(line: string): Bytes[] {
  const words: Bytes[] = [];
  for (let at = 0; at < line.length; at++) {
    if (isBlank(line.charAt(at))) continue;
    const isQuoted = line[at] === '"';
    const start = isQuoted ? ++at : at;
    while (at < line.length && (isQuoted ? line[at] !== '"' : !isBlank(line.charAt(at)))) {
      if (line[at] === '"') throw syntaxError("Invalid '\"' in the middle of a word");
      at += line[at] === '\\' ? 2 : 1;
    }
    words.push(unescape(line.slice(start, at)));
    if (!isQuoted) continue;
    if (at >= line.length) throw syntaxError("Missing '\"'");
    if (!isBlank(line.charAt(at + 1))) throw syntaxError('Missing separator between arguments');
  }
  return words;
}

/** Spells any text as one word that `splitWords` reads back. */
export function quoteWord(word: string): string {
  if (/^[!#-[\]-~]+$/.test(word) && word !== '<<') return word;
  const escaped = word.replace(/["\\\0-\x1f\x7f]/g, (character) => {
    const letter = Object.keys(ESCAPES).find((key) => ESCAPES[key] === character);
    return `\\${letter ?? character.charCodeAt(0).toString(8).padStart(3, '0')}`;
  });
  return `"${escaped}"`;
}
