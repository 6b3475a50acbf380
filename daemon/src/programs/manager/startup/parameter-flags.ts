import { toBytes } from '../../../base/bytes.js';
import type { StoreSpec } from '../../../services/storage/index.js';
import type { Journal } from '../basics/journal.js';
import { StartupError } from '../basics/startup-error.js';
import { PARAMETERS_NOW_FLAGS } from '../parameters/aliases.js';
import { ParameterStore } from '../parameters/store.js';
import type { CommandLine } from './flags.js';

function splitSetting(setting: string): [name: string, value: string] {
  const equals = setting.indexOf('=');
  if (equals < 0) throw new StartupError(`-p lacks '=' in ${setting}`);
  return [setting.slice(0, equals), setting.slice(equals + 1)];
}

/** The value of a parameter of 2009 that is a flag today. */
export function formerParameter(line: CommandLine, name: string): string | undefined {
  return new Map(line.all('p').map(splitSetting)).get(name);
}

function threadSettings(list: string): [string, string][] {
  const [minimum, maximum = minimum, timeout, ...rest] = list.split(',');
  if (rest.length > 0) throw new StartupError('-w takes at most min,max,timeout');
  return [
    // Out of the way first, since each of the pair bounds the other.
    ['thread_pool_max', 'unlimited'],
    ['thread_pool_min', minimum],
    ['thread_pool_max', maximum],
    ...(timeout === undefined ? [] : [['thread_pool_timeout', timeout] as [string, string]]),
  ];
}

function settingsOf(letter: string, value: string): [name: string, value: string][] {
  if (letter === 'p') return [splitSetting(value)];
  if (letter === 't') return [['default_ttl', value]];
  if (letter === 'l') return [['vsl_space', value]];
  return letter === 'w' ? threadSettings(value) : [];
}

/** Applies `-p`, `-t`, `-l`, `-w` and `-r` in their order. */
export function parametersFromFlags(
  line: CommandLine,
  stores: readonly StoreSpec[],
  journal: Journal,
): ParameterStore {
  const store = new ParameterStore(stores.map(({ name }) => name));
  for (const flag of line.flags) {
    if (flag.letter === 'r')
      for (const name of flag.value.match(/[^\s,]+/g) ?? []) store.protect(toBytes(name));
    for (const [name, value] of settingsOf(flag.letter, flag.value)) {
      const remark = PARAMETERS_NOW_FLAGS.has(name) ? '' : store.set(toBytes(name), toBytes(value));
      if (remark) journal.write('Warning', remark.trimEnd());
    }
  }
  return store;
}
