import { parseArgs } from 'node:util';
import { parseSeconds } from '../../../facts/tables/parameters/quantities.js';
import { AdminError } from './connection.js';

/**
 * Reads flags up to the first operand, as getopt(3) does with `optionString`. A flag without an
 * argument has the empty string as its value.
 */
export function readOptions(
  words: readonly string[],
  optionString: string,
  usage: string,
): { flags: Partial<Record<string, string>>; operands: string[] } {
  const specifications = (optionString.match(/.:?/g) ?? []).map(
    ([short, colon]) => [short, { short, type: colon ? 'string' : 'boolean' }] as const,
  );
  const options = Object.fromEntries(specifications);
  const flags: Record<string, string> = {};
  for (const token of parseArgs({ args: [...words], options, strict: false, tokens: true })
    .tokens) {
    if (token.kind === 'positional') return { flags, operands: words.slice(token.index) };
    if (token.kind !== 'option') continue;
    const name = token.rawName === '--help' ? 'h' : token.name;
    if (!Object.hasOwn(options, name))
      throw new AdminError(`invalid option -- '${token.name}'\n${usage}`);
    if (options[name].type === 'string' && token.value === undefined) {
      throw new AdminError(`The option ${token.rawName} needs an argument\n${usage}`);
    }
    flags[name] = token.value ?? '';
  }
  return { flags, operands: [] };
}

export function secondsOption(
  flag: string,
  text: string | undefined,
  exitCode = 1,
): number | undefined {
  if (text === undefined) return undefined;
  const seconds = text === 'off' ? Infinity : parseSeconds(text);
  if (seconds === undefined || seconds < 0)
    throw new AdminError(`${flag}: Invalid argument: ${text} (give seconds)`, exitCode);
  return seconds;
}
