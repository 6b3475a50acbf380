import { formatColumns } from '../../../facts/cli/index.js';
import { LOG_TAG_NAMES, TAGS } from '../../../facts/tables/log-tags.js';
import { PARAMETER_NAMES } from '../../../facts/tables/parameters.js';
import { BUILTIN_VCL } from '../../../language/builtin.js';
import { commandReference } from '../cli/command-table.js';
import { showInFull } from '../parameters/display.js';
import { ParameterStore } from '../parameters/store.js';
import { versionText } from '../../../control/version-line.js';
import { FLAGS } from './flags.js';
import { StartupError } from '../basics/startup-error.js';

function optionString(): string {
  return `${Object.entries(FLAGS)
    .map(([letter, { argument }]) => (argument ? `${letter}:` : letter))
    .join('')}\n`;
}

const TOPICS: Readonly<Record<string, () => string>> = {
  parameter() {
    const store = new ParameterStore();
    return PARAMETER_NAMES.map((name) => showInFull(store, store.view(name))).join('');
  },
  vsl: () => formatColumns(LOG_TAG_NAMES.map((name) => [name, TAGS[name].help])),
  cli: () =>
    commandReference()
      .map(({ syntax, help }) => `${syntax}\n    ${help}\n\n`)
      .join(''),
  builtin: () => BUILTIN_VCL,
  optstring: optionString,
};

export function usage(program: string): string {
  const flags = Object.entries(FLAGS).map(
    ([letter, { argument, help }]) =>
      `  -${letter}${argument ? ` ${argument}` : ''}\n        ${help}\n`,
  );
  return `Usage: ${program} [options]\n\n${flags.join('')}`;
}

/** What to print for a command line that only asks for information. Throws `StartupError`. */
export function referenceFor(
  program: string,
  [first, ...rest]: readonly string[],
): string | undefined {
  if (first === '--optstring') return optionString();
  if (first === '--help') return usage(program);
  if (first === '-V' || first === '--version') {
    if (rest.length > 0) throw new StartupError('Too many arguments for -V');
    return versionText('vtcd');
  }
  if (!first?.startsWith('-x')) return undefined;
  const topics = first === '-x' ? rest : [first.slice(2), ...rest];
  if (topics.length > 1) throw new StartupError('Too many arguments for -x');
  if (!Object.hasOwn(TOPICS, topics[0]))
    throw new StartupError(`Invalid -x argument: use ${FLAGS.x.argument}`);
  return TOPICS[topics[0]]();
}
