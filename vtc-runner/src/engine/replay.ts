import { splitAssignment, type Job } from './job.js';

export const DEFAULT_TIMEOUT_SECONDS = 60;

export function shellQuote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** What a shell is to read in place of a macro's or a parameter's value, if not the value itself. */
export type Substitute = (name: string, value: string) => string | undefined;

/** The command that runs a job again, with every flag that can change its verdict. */
export function replayCommand({ file, settings }: Job, substitute?: Substitute): string {
  const { macros, daemonParameters, varnishd, timeoutSeconds, strict, simulation } = settings;
  const words = ['vtc', 'run', '-v'];
  if (simulation) words.push('--sim');
  if (simulation?.seed !== undefined) words.push('--seed', String(simulation.seed));
  if (varnishd !== undefined) words.push('--varnishd', varnishd);
  if (strict) words.push('--strict');
  if (settings.lenient) words.push('--lenient');
  if (timeoutSeconds !== DEFAULT_TIMEOUT_SECONDS) words.push('-t', String(timeoutSeconds));
  const assignment = (flag: string, name: string, value: string): string => {
    const other = substitute?.(name, value);
    return other ? shellQuote(`${flag}${name}=`) + other : shellQuote(`${flag}${name}=${value}`);
  };
  return [
    ...words.map(shellQuote),
    ...Object.entries(macros).map(([name, value]) => assignment('-D', name, value)),
    ...daemonParameters.map((text) => `-p ${assignment('', ...splitAssignment(text))}`),
    shellQuote(file.startsWith('-') ? `./${file}` : file),
  ].join(' ');
}
