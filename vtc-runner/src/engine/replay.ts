import type { Job } from './job.js';

export const DEFAULT_TIMEOUT_SECONDS = 60;

export function shellQuote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** The command that runs a job again, with every flag that can change its verdict. */
export function replayCommand({ file, settings }: Job): string {
  const { macros, daemonParameters, varnishd, timeoutSeconds, strict, simulation } = settings;
  const words = ['vtc', 'run', '-v'];
  if (simulation) words.push('--sim');
  if (simulation?.seed !== undefined) words.push('--seed', String(simulation.seed));
  if (varnishd !== undefined) words.push('--varnishd', varnishd);
  if (strict) words.push('--strict');
  if (timeoutSeconds !== DEFAULT_TIMEOUT_SECONDS) words.push('-t', String(timeoutSeconds));
  for (const [name, value] of Object.entries(macros)) words.push(`-D${name}=${value}`);
  for (const parameter of daemonParameters) words.push('-p', parameter);
  return [...words, file.startsWith('-') ? `./${file}` : file].map(shellQuote).join(' ');
}
