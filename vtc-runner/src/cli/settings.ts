// varnishtest's flags, which `vtc run` shares with the `varnishtest` shim.
import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import type { Command } from 'commander';
import type { Verbosity } from '../../../reports/src/terminal.js';
import { splitAssignment, type Settings } from '../engine/job.js';
import { DEFAULT_TIMEOUT_SECONDS } from '../engine/replay.js';
import { packagePath } from '../base/package.js';
import { causeOf, UsageError } from '../base/usage-error.js';
import { assignment, duration, size, wholeNumber } from './values.js';

const DEFAULT_TRACE_BYTES = 1 << 20;
const BUILT_DAEMON = 'bin/varnishd/varnishd';

export const LENIENT_HELP =
  "Give varnishtest's verdict, even if a check did not run or cannot fail";
export const KEEP_SECRETS_HELP = 'Show credentials as they are, and not stand-ins for them';

export interface CommonFlags {
  readonly buffer?: number;
  readonly define?: readonly string[];
  readonly inTree?: boolean;
  readonly jobs?: number;
  readonly keepGoing?: boolean;
  readonly keep?: boolean;
  readonly keepFailed?: boolean;
  readonly repeat?: number;
  readonly param?: readonly string[];
  readonly quiet?: boolean;
  readonly timeout?: number;
  readonly verbose?: boolean;
  readonly varnishd?: string;
  readonly strict?: boolean;
  readonly lenient?: boolean;
  readonly keepSecrets?: boolean;
}

export function addCommonFlags(command: Command): Command {
  return command
    .option('-b, --buffer <size>', "Keep this much of a script's trace (default: 1M)", size)
    .option('-C, --cleaner', 'No effect: cleaning up needs no asking')
    .option('-D, --define <name=value>', 'Define macro', assignment)
    .option('-i, --in-tree', 'Use the varnishd of the Varnish build tree around this folder')
    .option('-j, --jobs <count>', 'Run this many scripts at once', wholeNumber(1, 256))
    .option('-k, --keep-going', 'Go on after a failure')
    .option('-L, --keep', "Keep every script's temporary folder")
    .option('-l, --keep-failed', 'Keep the temporary folder of a script that fails')
    .option('-n, --repeat <count>', 'Run each script this many times', wholeNumber(1, 100_000))
    .option('-p, --param <name=value>', 'Set a parameter of every daemon', assignment)
    .option('-q, --quiet', 'Report only failures')
    .option('-t, --timeout <duration>', 'Fail a script that takes longer (default: 60s)', duration)
    .option('-v, --verbose', "Show every script's trace")
    .option('--varnishd <path>', 'Run varnish blocks on this real Varnish, and not on vtcd')
    .option('--keep-secrets', KEEP_SECRETS_HELP)
    .option('--strict', 'Fail on warnings, such as a word that has no effect');
}

export function verbosityOf({ verbose, quiet }: CommonFlags): Verbosity {
  return verbose ? 'verbose' : quiet ? 'quiet' : 'normal';
}

export function settingsFrom(flags: CommonFlags): Settings {
  const tree = flags.inTree ? findBuildTree() : undefined;
  const named =
    flags.varnishd ?? (tree ? join(tree, BUILT_DAEMON) : process.env.VTC_VARNISHD || undefined);
  const varnishd = named ? findVarnishd(named) : undefined;
  return {
    timeoutSeconds: flags.timeout ?? timeoutFromEnvironment(),
    macros: {
      ...(tree && { topbuild: tree }),
      ...Object.fromEntries((flags.define ?? []).map(splitAssignment)),
    },
    daemonParameters: [...(tree ? [`vmod_path=${tree}/vmod/.libs`] : []), ...(flags.param ?? [])],
    varnishd,
    traceBytes: flags.buffer ?? DEFAULT_TRACE_BYTES,
    keepTrace: flags.verbose ?? false,
    keepFolder: flags.keep ? 'always' : flags.keepFailed ? 'onFailure' : 'never',
    strict: flags.strict ?? false,
    lenient: flags.lenient,
    keepSecrets: flags.keepSecrets,
    temporaryRoot: temporaryRoot(),
    workingFolder: process.cwd(),
    programFolders: [
      packagePath('bin/shims/runner'),
      ...daemonFolders(varnishd, tree),
      ...nodeFolder(),
    ],
  };
}

/** Where a script finds `varnishd`, `varnishlog` and the rest: beside the daemon that it tests. */
function daemonFolders(varnishd: string | undefined, tree: string | undefined): string[] {
  if (varnishd === undefined) return [packagePath('bin/shims/daemon')];
  const tools = ['adm', 'hist', 'log', 'ncsa', 'stat', 'top'];
  const inTree = tree ? tools.map((tool) => join(tree, `bin/varnish${tool}`)) : [];
  return [dirname(varnishd), ...inTree, resolve(varnishd, '../../bin')].filter(existsSync);
}

/** The shims start `node` by its name. */
function nodeFolder(): string[] {
  const folder = dirname(process.execPath);
  return process.env.PATH?.split(delimiter).includes(folder) ? [] : [folder];
}

function timeoutFromEnvironment(): number {
  const text = process.env.VTEST_DURATION;
  if (!text) return DEFAULT_TIMEOUT_SECONDS;
  try {
    return duration(text);
  } catch (error) {
    throw new UsageError(`VTEST_DURATION is "${text}". ${(error as Error).message}`);
  }
}

function temporaryRoot(): string {
  const folder = process.env.TMPDIR || '/tmp';
  try {
    accessSync(folder, constants.W_OK);
    return realpathSync(folder);
  } catch (error) {
    throw new UsageError(
      `Cannot make temporary folders in ${folder}: ${causeOf(error)}. Set TMPDIR.`,
    );
  }
}

export function findVarnishd(name: string): string {
  const folders = name.includes('/')
    ? ['']
    : [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const found = folders.map((folder) => resolve(folder, name)).find(isProgram);
  if (found === undefined) throw new UsageError(`--varnishd: there is no program ${name}`);
  return found;
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function findBuildTree(): string {
  for (let folder = process.cwd(); folder !== '/'; folder = dirname(folder)) {
    if (isProgram(join(folder, BUILT_DAEMON))) return folder;
  }
  throw new UsageError(`-i: no folder from here upwards has a ${BUILT_DAEMON}`);
}
