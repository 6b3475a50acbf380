// The commands that take one script from a failure to a report: minimize, compare, pack and unpack.
import { basename } from 'node:path';
import type { Command } from 'commander';
import type { Settings } from '../engine/job.js';
import type { Side } from '../reproduce/compare/index.js';
import { UsageError } from '../base/usage-error.js';
import { inert, paletteFor } from './display.js';
import { Interruption } from './interruption.js';
import { KEEP_SECRETS_HELP, LENIENT_HELP, settingsFrom, type CommonFlags } from './settings.js';
import { assignment, collect, duration, wholeNumber } from './values.js';

const DEFAULT_BUDGET_SECONDS = 600;
/** So that a comparison sees all of a long script. */
const COMPARED_TRACE_BYTES = 256 << 20;

interface ScriptFlags extends CommonFlags {
  readonly sim?: boolean;
}

interface OneRunFlags extends ScriptFlags {
  readonly output?: string;
  readonly seed?: number;
  readonly explore?: number;
  readonly budget?: number;
}

interface CompareFlags extends Omit<ScriptFlags, 'varnishd'> {
  readonly varnishd?: readonly string[];
  readonly vcl?: readonly string[];
  readonly ignoreHeader?: readonly string[];
}

function addScriptFlags(command: Command): Command {
  return command
    .argument('<FILE>')
    .option('-D, --define <name=value>', 'Define macro', assignment)
    .option('-p, --param <name=value>', 'Set a parameter of every daemon', assignment)
    .option('-t, --timeout <duration>', 'Fail a run that takes longer (default: 60s)', duration)
    .option('--lenient', LENIENT_HELP)
    .option('--sim', 'Run on a virtual clock and an in-memory network');
}

function oneRunSettings({ sim, seed, explore, ...flags }: OneRunFlags): Settings {
  const isSimulated = sim || seed !== undefined || explore !== undefined;
  return { ...settingsFrom(flags), simulation: isSimulated ? { seed, explore } : undefined };
}

function addOneRunFlags(command: Command): Command {
  return addScriptFlags(command)
    .option('--varnishd <path>', 'Run varnish blocks on this real Varnish, and not on vtcd')
    .option(
      '--seed <number>',
      'Simulate, with the seed that makes it fail',
      wholeNumber(0, 2 ** 32 - 1),
    );
}

export function defineMinimize(command: Command): void {
  addOneRunFlags(command)
    .option('-o, --output <file>', 'Write this new file (default: standard output)')
    .option(
      '--budget <duration>',
      'Stop after this long, with what there is (default: 10m)',
      duration,
    )
    .action(async (file: string, flags: OneRunFlags) => {
      const { minimizeScript } = await import('../reproduce/minimize/index.js');
      const interruption = new Interruption();
      const code = await minimizeScript(file, {
        settings: oneRunSettings(flags),
        output: flags.output,
        budgetSeconds: flags.budget ?? DEFAULT_BUDGET_SECONDS,
        interruptibly: (work, stop) => interruption.during(work, stop),
      });
      process.exitCode = code === 0 ? 0 : (interruption.exitCode ?? code);
    });
}

export function defineCompare(command: Command): void {
  addScriptFlags(command)
    .option('--varnishd <path>', 'Compare vtcd with this Varnish; twice, two of them', collect)
    .option('--vcl <file>', 'Twice: compare two VCL files, one of which the script names', collect)
    .option('--keep-secrets', KEEP_SECRETS_HELP)
    .option('--ignore-header <name>', 'Leave this header out', collect)
    .action(async (file: string, flags: CompareFlags) => {
      const { compareScript } = await import('../reproduce/compare/index.js');
      const ignored = (flags.ignoreHeader ?? []).map((name) => name.toLowerCase());
      const interruption = new Interruption();
      const { lines, isSame } = await compareScript(
        file,
        sidesFrom(flags),
        ignored,
        paletteFor(process.stdout),
        (work, stop) => interruption.during(work, stop),
      );
      process.stdout.write(inert(`${lines.join('\n')}\n`));
      process.exitCode = interruption.exitCode ?? (isSame ? 0 : 1);
    });
}

function sidesFrom({ varnishd = [], vcl = [], ...flags }: CompareFlags): [Side, Side] {
  const settingsFor = (daemon: string | undefined): Side['settings'] =>
    oneRunSettings({ ...flags, varnishd: daemon, buffer: COMPARED_TRACE_BYTES });
  if (vcl.length === 2 && varnishd.length <= 1) {
    const side = (file: string): Side => ({
      name: file,
      vcl: file,
      settings: settingsFor(varnishd[0]),
    });
    return [side(vcl[0]), side(vcl[1])];
  }
  if (vcl.length > 0 || varnishd.length === 0 || varnishd.length > 2) {
    throw new UsageError('Say what to compare: --varnishd PATH once or twice, or --vcl FILE twice');
  }
  const ours = { name: 'vtcd', settings: settingsFor('') };
  const [first, second = ours] = varnishd.map((name): Side => ({
    name,
    settings: settingsFor(name),
  }));
  return [first, second];
}

export function definePack(command: Command): void {
  addOneRunFlags(command)
    .option(
      '--explore <count>',
      'Simulate with this many seeds, and pack the first failure',
      wholeNumber(1, 1e6),
    )
    .option('--keep-secrets', KEEP_SECRETS_HELP)
    .option('-o, --output <file>', 'Write this new file (default: NAME.pack.json)')
    .action(async (file: string, flags: OneRunFlags) => {
      const { packScript } = await import('../reproduce/pack/pack.js');
      const { output = `${basename(file, '.vtc')}.pack.json` } = flags;
      process.exitCode = await packScript(file, output, oneRunSettings(flags));
    });
}

export function defineUnpack(command: Command): void {
  command
    .argument('<FILE>', 'From "vtc pack"')
    .argument('<DIR>', 'New, or empty')
    .action(async (file: string, folder: string) => {
      (await import('../reproduce/pack/unpack.js')).unpack(file, folder);
    });
}
