import { Option, type Command } from 'commander';
import { LEVELS } from '../../../reports/src/results.js';
import type { ConformFlags } from './conform-command.js';
import { REPORT_HELP, reportTarget } from './reports.js';
import { KEEP_SECRETS_HELP } from './settings.js';
import { assignment, collect, duration, pattern, wholeNumber } from './values.js';

export function defineConform(command: Command): void {
  const failOn = new Option('--fail-on <level>', 'The weakest level that fails the run');
  command
    .argument('[FILE|DIR...]', 'Checks to run in place of the shipped suite')
    .option(
      '-T, --target <name|file>',
      'vtcd (the default), varnish, nginx, haproxy, or a description; repeatable',
      collect,
    )
    .option('--running <address>', 'Check HTTP/1 on a proxy that is listening there already')
    .option('--origin <address>', 'Where that proxy expects its origin')
    .option(
      '-m, --match <regex>',
      'Run only checks whose name, section, level or title matches',
      pattern,
    )
    .option('--exclude <regex>', 'Leave out checks that match', pattern)
    .option('--list', 'Name the checks, and run nothing')
    .option('-D, --define <name=value>', 'Define macro', assignment)
    .option(
      '-j, --jobs <count>',
      'Run this many copies of a target (default: 2)',
      wholeNumber(1, 64),
    )
    .option('--patience <duration>', 'How long to wait for an answer (default: 3s)', duration)
    .option(
      '--start-timeout <duration>',
      'How long a target may pass no request on (default: 20s)',
      duration,
    )
    .addOption(failOn.choices(LEVELS).default('MUST'))
    .option('--baseline <file>', 'Do not fail on the failures that this file lists')
    .option('--update-baseline', "Write this run's failures to that file")
    .option('--report <kind=file>', REPORT_HELP, reportTarget)
    .option('--matrix <file>', 'Write the whole matrix as Markdown')
    .option('--keep-secrets', KEEP_SECRETS_HELP)
    .option('-q, --quiet', 'Show only the matrix')
    .option('-v, --verbose', "Show every check's exchange and row")
    .action(async (named: string[], flags: ConformFlags) => {
      const { ConformCommand } = await import('./conform-command.js');
      process.exitCode = await new ConformCommand(flags).execute(named);
    });
}
