import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { toBytes } from '../../../base/bytes.js';
import { keepDebuggerShut } from '../../../base/host/debugger.js';
import type { Host } from '../../../base/host/index.js';
import { createNodeHost } from '../../../base/host/node/index.js';
import { versionText } from '../../../control/version-line.js';
import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';

export interface ToolOption<Settings> {
  /** The name of its argument, if it takes one. */
  readonly value?: string;
  readonly help: string;
  readonly apply: (settings: Settings, value: string) => unknown;
}

/** By letter. */
export type ToolOptions<Settings> = Readonly<Record<string, ToolOption<Settings>>>;

/** A command, declared once: its usage text and its reference page come from this. */
export interface Tool<Settings> {
  readonly name: string;
  readonly summary: string;
  readonly options: ToolOptions<Settings>;
  readonly defaults: (host: Host) => Settings;
  readonly run: (settings: Settings, host: Host) => Promise<void>;
}

type Declaration = Pick<Tool<never>, 'name' | 'summary' | 'options'>;

const STANDARD_OPTIONS = {
  h: { help: 'Shows this text.' },
  V: { help: 'Shows the version.' },
};

class UsageError extends Error {}

/** Each option as `-x <value>` and its help, in the order of the alphabet. */
export function describeOptions({ options }: Declaration): [string, string][] {
  const all: Record<string, { value?: string; help: string }> = { ...options, ...STANDARD_OPTIONS };
  return Object.entries(all)
    .sort(([a], [b]) => a.localeCompare(b, 'en'))
    .map(([letter, { value, help }]) => [value ? `-${letter} <${value}>` : `-${letter}`, help]);
}

/** The name that it was started by, which may be Varnish's. */
function invokedName(): string {
  return basename(process.argv[1], '.cjs');
}

function usage(tool: Declaration): string {
  const rows = describeOptions(tool).map(([form, help]) => ` ${`[${form}]`.padEnd(25)} ${help}\n`);
  return `Usage: ${invokedName()} <options>\n\n${tool.summary}\n\nOptions:\n${rows.join('')}`;
}

/** For wrapper scripts to pass to getopt. */
function optionString(tool: Declaration): string {
  return `${describeOptions(tool)
    .map(([form]) => form[1] + (form.length > 2 ? ':' : ''))
    .join('')}\n`;
}

/** Applies the options in order. Returns a text if that is all that was asked for. */
function applyOptions<Settings>(
  tool: Tool<Settings>,
  settings: Settings,
  args: readonly string[],
): string | undefined {
  const types = Object.entries(tool.options).map(
    ([letter, { value }]) =>
      [letter, { type: value ? 'string' : 'boolean', short: letter }] as const,
  );
  const { tokens } = parseArgs({
    args: [...args],
    options: Object.fromEntries(types),
    strict: false,
    tokens: true,
  });
  for (const token of tokens) {
    if (token.kind === 'positional') throw new UsageError(`unexpected argument '${token.value}'`);
    if (token.kind !== 'option') continue;
    if (token.name === 'h' || token.name === 'help') return usage(tool);
    if (token.name === 'V' || token.name === 'version') return versionText(tool.name);
    if (token.name === 'optstring') return optionString(tool);
    if (!Object.hasOwn(tool.options, token.name))
      throw new UsageError(`invalid option -- '${token.name}'`);
    const option = tool.options[token.name];
    if (option.value && token.value === undefined)
      throw new UsageError(`option requires an argument -- '${token.name}'`);
    option.apply(settings, token.value ?? '');
  }
  return undefined;
}

/** Runs a tool as this process's program. */
export async function runTool<Settings>(tool: Tool<Settings>): Promise<never> {
  const host = createNodeHost();
  keepDebuggerShut(host.processes);
  try {
    const settings = tool.defaults(host);
    const answer = applyOptions(tool, settings, host.processes.arguments);
    if (answer === undefined) await tool.run(settings, host);
    else host.processes.writeOutput(answer);
    process.exit(0);
  } catch (error) {
    if (error instanceof UsageError)
      warn(host, `${invokedName()}: ${error.message}\n${usage(tool)}`);
    else if (error instanceof TelemetryError) warn(host, error.message);
    else throw error;
    process.exit(1);
  }
}

export function warn(host: Host, message: string): void {
  host.processes.writeError(`${toBytes(message)}\n`);
}
