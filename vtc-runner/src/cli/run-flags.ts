import { Option, type Command } from 'commander';
import { CONFIG_FILE } from '../base/package.js';
import { REPORT_HELP, reportTarget, type ReportTarget } from './reports.js';
import { addCommonFlags, LENIENT_HELP, type CommonFlags } from './settings.js';
import { pattern, percentage, shard, wholeNumber } from './values.js';

export interface RunFlags extends CommonFlags {
  readonly match?: readonly RegExp[];
  readonly exclude?: readonly RegExp[];
  readonly lastFailed?: boolean;
  readonly shard?: { readonly index: number; readonly count: number };
  readonly timings?: string;
  readonly watch?: boolean;
  readonly bail?: boolean;
  readonly retries?: number;
  readonly failOnSkip?: boolean;
  readonly pauseOnFailure?: boolean;
  readonly report?: readonly ReportTarget[];
  readonly trace?: boolean;
  readonly coverage?: boolean;
  readonly minCoverage?: number;
  readonly config?: string;
  readonly sim?: boolean;
  readonly seed?: number;
  readonly explore?: number;
}

export function addRunFlags(command: Command): Command {
  const pause = new Option(
    '--pause-on-failure',
    'Keep the daemons of a failed script up, and say how to reach them',
  );
  return addCommonFlags(command)
    .option('--config <file>', `Take defaults from this file (default: ${CONFIG_FILE})`)
    .optionsGroup('Choosing scripts:')
    .option('-m, --match <regex>', 'Run only scripts whose path or title matches', pattern)
    .option('--exclude <regex>', 'Leave out scripts whose path or title matches', pattern)
    .option('--last-failed', 'Run only scripts that failed when they last ran')
    .option('--shard <index/count>', "Run one machine's share", shard)
    .option('--timings <report>', 'Balance shards and jobs by the times in an earlier JSON report')
    .option('-w, --watch', 'Run again whatever a change to a script or its files concerns')
    .optionsGroup('Failures:')
    .option('--bail', 'Start no more scripts after the first failure')
    .option(
      '--retries <count>',
      'Run a failed script again, and call it flaky if it then passes',
      wholeNumber(0, 100),
    )
    .option('--lenient', LENIENT_HELP)
    .option('--fail-on-skip', 'Count a skipped script as failed')
    .addOption(pause.conflicts(['sim', 'seed', 'explore', 'watch']))
    .optionsGroup('Reports:')
    .option('--report <kind=file>', REPORT_HELP, reportTarget)
    .option('--trace', 'Put the traces of passed scripts in the JSON report too')
    .optionsGroup('Coverage:')
    .option('--coverage', 'Count the lines and branches that run in the files of -vcl-file')
    .option('--min-coverage <percent>', 'Fail if fewer of their lines run', percentage)
    .optionsGroup('Simulation:')
    .option('--sim', 'Run on a virtual clock and an in-memory network')
    .option(
      '--seed <number>',
      'Simulate, and let this seed vary the order of events',
      wholeNumber(0, 2 ** 32 - 1),
    )
    .option('--explore <count>', 'Simulate each script with this many seeds', wholeNumber(1, 1e6));
}
