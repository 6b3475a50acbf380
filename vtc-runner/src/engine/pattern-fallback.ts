// For a machine without libpcre2: spells a PCRE2 pattern for JavaScript's engine.
import { runInNewContext } from 'node:vm';
import { ScriptError } from '../language/errors.js';

const POSIX_CLASSES: Readonly<Record<string, string>> = {
  alnum: 'a-zA-Z0-9',
  alpha: 'a-zA-Z',
  ascii: '\\x00-\\x7f',
  blank: ' \\t',
  cntrl: '\\x00-\\x1f\\x7f',
  digit: '0-9',
  graph: '!-~',
  lower: 'a-z',
  print: ' -~',
  punct: '!-\\/:-@\\[-`{-~',
  space: ' \\t-\\r',
  upper: 'A-Z',
  word: '\\w',
  xdigit: '0-9a-fA-F',
};

const CLASS_ESCAPES: Readonly<Record<string, string>> = {
  a: '\\x07',
  e: '\\x1b',
  h: ' \\t\\xa0',
  s: ' \\t-\\r',
  v: '\\n-\\r\\x85',
};

const ESCAPES: Readonly<Record<string, string>> = {
  A: '^',
  z: '$',
  Z: '(?=\\n?$)',
  H: '[^ \\t\\xa0]',
  K: '',
  E: '',
  N: '[^\\n]',
  R: '(?:\\r\\n|[\\n-\\r\\x85])',
  S: '[^ \\t-\\r]',
};

const TOKEN =
  /\\Q[^]*?(?:\\E|$)|\\x\{[\da-fA-F]{1,2}\}|\\x[\da-fA-F]{2}|\\[^]|\[\^?\]?(?:\[:\w+:\]|\\[^]|[^\]])*\]|\(\?#[^)]*\)|\(\?[imsx]*(?:-[imsx]+)?[):]|\(\?P?<\w+>|[^]/g;

/** Only such a pattern can take exponential time. */
const REPEATED_GROUP = /(?<!\\)\)[*+{]/;

const MATCH_SECONDS = 5;

/** A match cannot be interrupted, neither by the script's deadline nor by Ctrl-C, so it has its own. */
class TimedPattern extends RegExp {
  override exec(text: string): RegExpExecArray | null {
    const match = (): RegExpExecArray | null => super.exec(text);
    try {
      return runInNewContext(
        'match()',
        { match },
        { timeout: MATCH_SECONDS * 1000 },
      ) as RegExpExecArray | null;
    } catch {
      throw new ScriptError(
        `A pattern backtracks too much: it gave no answer within ${MATCH_SECONDS} s`,
      );
    }
  }
}

/** Returns the cause if the pattern is wrong, or uses what JavaScript cannot do. */
export function compileWithoutPcre2(pattern: string, ignoreCase = false): RegExp | string {
  try {
    const source = translate(pattern, ignoreCase ? 'i' : '');
    return REPEATED_GROUP.test(source) ? new TimedPattern(source) : new RegExp(source);
  } catch (error) {
    const cause = (error as Error).message.replace(/^.*: /s, '');
    return `${cause}. libpcre2-8, which knows more patterns, is not installed`;
  }
}

function translate(pattern: string, initialFlags: string): string {
  // Flags last until the end of the group that sets them.
  const flags = [initialFlags];
  let inComment = false;
  return pattern.replace(TOKEN, (token) => {
    const current = flags[flags.length - 1];
    if (current.includes('x') && (inComment || /^[\s#]$/.test(token))) {
      inComment = token === '#' || (inComment && token !== '\n');
      return '';
    }
    const setting = /^\(\?([imsx]*)(?:-([imsx]+))?([):])$/.exec(token);
    if (setting) {
      const [, on, off = '', end] = setting;
      if (end === ')') flags.pop();
      flags.push([...current, ...on].filter((flag) => !off.includes(flag)).join(''));
      return end === ')' ? '' : '(?:';
    }
    if (token.startsWith('(?#')) return '';
    if (token.startsWith('(')) flags.push(current);
    if (token === ')' && flags.length > 1) flags.pop();
    return translateToken(token, current);
  });
}

function translateToken(token: string, flags: string): string {
  if (token === '.') return flags.includes('s') ? '[^]' : '[^\\n]';
  if (token === '^') return flags.includes('m') ? '(?<![^\\n])' : '^';
  if (token === '$') return flags.includes('m') ? '(?![^\\n])' : '(?=\\n?$)';
  if (token.startsWith('(')) return token.replace('?P<', '?<');
  if (token.startsWith('[') && token.length > 1) return translateClass(token, flags);
  if (token.startsWith('\\Q')) {
    const literal = token.slice(2).replace(/\\E$/, '');
    return literal.replace(/[^]/g, (each) => (/\w/.test(each) ? fold(each, flags) : `\\${each}`));
  }
  if (token.startsWith('\\x{')) return `\\x${token.slice(3, -1).padStart(2, '0')}`;
  if (token.startsWith('\\x')) return token;
  if (!token.startsWith('\\')) return fold(token, flags);
  const letter = token.slice(1);
  if (/[gGpPVXC]/.test(letter)) throw new Error(`${token} is not supported`);
  return letter in CLASS_ESCAPES ? `[${CLASS_ESCAPES[letter]}]` : (ESCAPES[letter] ?? token);
}

/** Node.js 20 cannot ignore case in only a part of a pattern, so each letter does it itself. */
function fold(character: string, flags: string): string {
  if (!flags.includes('i') || !/[a-z]/i.test(character)) return character;
  return `[${character.toLowerCase()}${character.toUpperCase()}]`;
}

function translateClass(token: string, flags: string): string {
  const negation = token[1] === '^' ? '^' : '';
  const members = token
    .slice(1 + negation.length, -1)
    .replace(/\[:(\w+):\]|\\([^])|\]/g, (whole, posix?: string, letter?: string) => {
      if (letter !== undefined) return CLASS_ESCAPES[letter] ?? whole;
      if (posix === undefined) return '\\]';
      if (!Object.hasOwn(POSIX_CLASSES, posix)) throw new Error(`there is no class ${whole}`);
      return POSIX_CLASSES[posix];
    });
  if (!flags.includes('i')) return `[${negation}${members}]`;
  const caseless = new RegExp(`[${members.replace(/^\^/, '\\^')}]`, 'i');
  const letters = [...'abcdefghijklmnopqrstuvwxyz'].filter((each) => caseless.test(each)).join('');
  return `[${negation}${letters}${letters.toUpperCase()}${members.replace(/^-/, '\\-')}]`;
}
