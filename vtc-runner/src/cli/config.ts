import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import type { Command, Option } from 'commander';
import { didYouMean } from '../language/suggest.js';
import { isRecord, readJson } from '../base/json-file.js';
import { CONFIG_FILE } from '../base/package.js';
import { UsageError } from '../base/usage-error.js';

const OWN_KEYS = ['version', 'scripts', 'knownFailures'];

export interface Config {
  /** What runs when the command line names nothing. */
  readonly scripts: readonly string[];
  /** From a script's absolute path to the link that explains it. */
  readonly knownFailures: ReadonlyMap<string, string>;
}

/** Every other key is a flag's name in camel case, and gives that flag its default. */
export function applyConfig(command: Command, named: string | undefined): Config {
  const file = named ?? CONFIG_FILE;
  if (named === undefined && !existsSync(file)) return { scripts: [], knownFailures: new Map() };
  const config = readJson(file);
  try {
    return interpret(config, command, dirname(file));
  } catch (error) {
    throw new UsageError(`${file}: ${(error as Error).message}`);
  }
}

/** The one key that `vtc check` shares with `vtc run`. */
export function isConfiguredLenient(): boolean {
  const config = existsSync(CONFIG_FILE) && readJson(CONFIG_FILE);
  return isRecord(config) && config.lenient === true;
}

function interpret(config: unknown, command: Command, folder: string): Config {
  if (!isRecord(config)) throw new Error('it must hold an object');
  const { version = 1, scripts = [], knownFailures = {}, ...flags } = config;
  if (version !== 1)
    throw new Error(`it has version ${JSON.stringify(version)}, and this vtc reads version 1`);
  if (!isTextList(scripts))
    throw new Error('"scripts" must be a list of files, folders and patterns');
  if (!isRecord(knownFailures) || !isTextList(Object.values(knownFailures))) {
    throw new Error('"knownFailures" must give a link for each script');
  }
  for (const [key, value] of Object.entries(flags))
    setDefault(command, findOption(command, key), value);
  const stray = Object.keys(knownFailures).find((path) => !existsSync(resolve(folder, path)));
  if (stray !== undefined) throw new Error(`"knownFailures" names ${stray}, which does not exist`);
  const place = (path: string): string => (isAbsolute(path) ? path : join(folder, path));
  return {
    scripts: scripts.map(place),
    knownFailures: new Map(
      Object.entries(knownFailures).map(([path, link]) => [resolve(folder, path), link as string]),
    ),
  };
}

function findOption(command: Command, key: string): Option {
  const option = command.options.find((each) => each.attributeName() === key);
  if (option) return option;
  const keys = [...OWN_KEYS, ...command.options.map((each) => each.attributeName())];
  throw new Error(`there is no setting "${key}". ${didYouMean(key, keys) ?? ''}`.trimEnd());
}

/** The command line wins. For a flag that may be repeated, it adds to what the file gives. */
function setDefault(command: Command, option: Option, value: unknown): void {
  const key = option.attributeName();
  const given: unknown = command.getOptionValue(key);
  const parsed = parseValue(option, value);
  command.setOptionValue(
    key,
    Array.isArray(parsed) && Array.isArray(given) ? [...parsed, ...given] : (given ?? parsed),
  );
}

function parseValue(option: Option, value: unknown): unknown {
  const key = option.attributeName();
  if (!option.required) {
    if (typeof value === 'boolean') return value;
    throw new Error(`"${key}" must be true or false`);
  }
  const parts = isRecord(value) ? Object.values(value) : [value].flat();
  if (!parts.every((part) => typeof part === 'string' || typeof part === 'number'))
    throw new Error(`"${key}" is ${JSON.stringify(value)}, where a text or a number belongs`);
  const texts = isRecord(value)
    ? Object.entries(value).map((pair) => pair.join('='))
    : parts.map(String);
  try {
    const parsed = texts.reduce<unknown>(
      (earlier, text) => option.parseArg?.(text, earlier) ?? text,
      undefined,
    );
    if (texts.length > 1 && !Array.isArray(parsed)) throw new Error('It takes one value.');
    return parsed;
  } catch (error) {
    throw new Error(`"${key}" is ${JSON.stringify(value)}. ${(error as Error).message}`);
  }
}

function isTextList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((each) => typeof each === 'string');
}
