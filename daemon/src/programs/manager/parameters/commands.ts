import {
  badArgument,
  CliError,
  type CliRequest,
  CliStatus,
  formatJson,
} from '../../../facts/cli/index.js';
import { PARAMETER_NAMES } from '../../../facts/tables/parameters.js';
import type { ManagerCommand } from '../basics/manager-command.js';
import type { Workers } from '../workers/workers.js';
import { RETIRED_PARAMETERS } from './aliases.js';
import { isDefault, showAsJson, showBriefly, showInFull } from './display.js';
import type { ParameterStore, ParameterView } from './store.js';

interface ParameterParts {
  readonly parameters: ParameterStore;
  readonly workers: Workers;
  /** Puts a new value into effect in the manager. */
  readonly onChange: (name: string) => void;
}

function select(store: ParameterStore, names: readonly string[]): ParameterView[] {
  const [name] = names;
  if (names.length > 1) throw new CliError(CliStatus.tooMany, 'Too many parameters\n');
  if (name !== undefined && name !== 'changed') return [store.view(name)];
  const all = PARAMETER_NAMES.map((each) => store.view(each));
  return name === undefined ? all : all.filter((view) => !isDefault(view));
}

function show({ parameters }: ParameterParts, request: CliRequest): string {
  const isLong = request.arguments[0] === '-l';
  const names: readonly string[] = request.arguments.slice(isLong ? 1 : 0);
  const isInFull = isLong || names.some((name) => name !== 'changed');
  return select(parameters, names)
    .map((view) => (isInFull ? showInFull(parameters, view) : showBriefly(view)))
    .join('');
}

function showJson(
  { parameters }: ParameterParts,
  request: CliRequest,
  names: readonly string[] = request.arguments,
): string {
  if (names.includes('-l')) throw badArgument('-l not permitted with param.show -j');
  const known = names.filter((name) => !RETIRED_PARAMETERS.includes(name));
  const views = known.length < names.length ? [] : select(parameters, names);
  return formatJson(
    request,
    views.map((view) => showAsJson(parameters, view)),
  );
}

async function change(
  parts: ParameterParts,
  [name = '', text]: readonly string[],
): Promise<string> {
  const { parameters, workers, onChange } = parts;
  const remark = text === undefined ? parameters.reset(name) : parameters.set(name, text);
  if (remark) return remark;
  onChange(name);
  await workers.tellAll({
    kind: 'setParameters',
    parametersJson: JSON.stringify(parameters.values),
  });
  if (!workers.current) return '';
  const { flags = [] } = parameters.view(name).definition;
  if (flags.includes('must_restart')) return '\nChange will take effect when child is restarted';
  if (flags.includes('must_reload')) return '\nChange will take effect when VCL script is reloaded';
  return '';
}

const CHANGING = {
  run: (parts: ParameterParts, request: CliRequest) => change(parts, request.arguments),
  async runJson(parts: ParameterParts, request: CliRequest): Promise<string> {
    await change(parts, request.arguments);
    return showJson(parts, request, request.arguments.slice(0, 1));
  },
};

export const PARAMETER_COMMANDS: readonly ManagerCommand<ParameterParts>[] = [
  {
    syntax: 'param.show [-l|-j] [<param>|changed]',
    help: 'Show one parameter, those that differ from their defaults, or all. -l adds their help.',
    arguments: [0, 2],
    isReadOnly: true,
    run: show,
    runJson: showJson,
  },
  {
    syntax: 'param.set [-j] <param> <value>',
    help: 'Change a parameter in the manager and every worker.',
    arguments: [2, 2],
    ...CHANGING,
  },
  {
    syntax: 'param.reset [-j] <param>',
    help: 'Give a parameter its default again.',
    arguments: [1, 1],
    ...CHANGING,
  },
];
