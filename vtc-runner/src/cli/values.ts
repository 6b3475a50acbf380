// Parsers for the values of flags.
import { InvalidArgumentError } from 'commander';
import { MAXIMUM_SHARDS } from '../suite/stored.js';

export function wholeNumber(minimum: number, maximum: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= minimum && Number(text) <= maximum)
      return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${minimum} to ${maximum}.`);
  };
}

const SECONDS_PER_UNIT: Readonly<Record<string, number>> = {
  '': 1,
  ms: 0.001,
  s: 1,
  m: 60,
  h: 3600,
};

export function duration(text: string): number {
  const [, amount, unit] = /^(\d*\.?\d+)(ms|s|m|h|)$/.exec(text) ?? [];
  if (Number(amount) > 0) return Number(amount) * SECONDS_PER_UNIT[unit];
  throw new InvalidArgumentError('Give a duration above zero, such as 30, 1.5s or 2m.');
}

export function size(text: string): number {
  const [, amount, unit] = /^(\d*\.?\d+)([kmg]?)b?$/.exec(text.toLowerCase()) ?? [];
  const bytes = Math.floor(Number(amount) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit));
  if (bytes > 0 && bytes <= 256 << 20) return bytes;
  throw new InvalidArgumentError('Give a size up to 256M, such as 500k or 4M.');
}

export function collect(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

export function assignment(text: string, earlier?: readonly string[]): string[] {
  if (text.indexOf('=') > 0) return collect(text, earlier);
  throw new InvalidArgumentError('Give it as NAME=VALUE.');
}

export function pattern(text: string, earlier: readonly RegExp[] = []): RegExp[] {
  try {
    return [...earlier, new RegExp(text, 'i')];
  } catch (error) {
    throw new InvalidArgumentError(`${(error as Error).message}.`);
  }
}

export function shard(text: string): { index: number; count: number } {
  const [index, count] = /^\d+\/\d+$/.test(text) ? text.split('/').map(Number) : [0, 0];
  if (index >= 1 && index <= count && count <= MAXIMUM_SHARDS) return { index, count };
  throw new InvalidArgumentError(
    `Give it as INDEX/COUNT, such as 2/4, with at most ${MAXIMUM_SHARDS} shards.`,
  );
}

export function percentage(text: string): number {
  const value = /^\d+(\.\d+)?%?$/.test(text) ? parseFloat(text) : NaN;
  if (value <= 100) return value;
  throw new InvalidArgumentError('Give a percentage from 0 to 100, such as 90 or 99.5.');
}
