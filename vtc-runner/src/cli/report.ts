import type { Command } from 'commander';
import { hasFailed } from '../../../reports/src/outcome.js';
import { renderSummary, renderTest } from '../../../reports/src/terminal.js';
import { mergeReports } from '../suite/shards.js';
import { readReport } from '../suite/stored.js';
import { UsageError } from '../base/usage-error.js';
import { inert, paletteFor } from './display.js';
import {
  consoleFor,
  needsCoverage,
  prepareReports,
  REPORT_HELP,
  reportTarget,
  writeReports,
  type ReportTarget,
} from './reports.js';
import { percentage } from './values.js';

interface ReportFlags {
  readonly report?: readonly ReportTarget[];
  readonly minCoverage?: number;
  readonly lenient?: boolean;
}

export function defineReport(command: Command): void {
  command
    .argument('<JSON...>', 'Reports that "vtc run --report json=FILE" wrote')
    .option('--report <kind=file>', REPORT_HELP, reportTarget)
    .option('--min-coverage <percent>', 'Fail if fewer lines of the VCL files ran', percentage)
    .option('--lenient', 'Pass even if every script was skipped')
    .action(async (files: string[], flags: ReportFlags) => {
      try {
        await merge(files, flags);
      } catch (error) {
        // Only the outline of a report is checked as it is read.
        if (error instanceof TypeError)
          throw new UsageError(`A report is damaged: ${error.message}`);
        throw error;
      }
    });
}

async function merge(
  files: readonly string[],
  { report: targets = [], minCoverage, lenient }: ReportFlags,
): Promise<void> {
  const { coverage, ...merged } = mergeReports(
    files.map((name) => ({ name, run: readReport(name) })),
  );
  if (!coverage && (minCoverage !== undefined || targets.some(needsCoverage)))
    throw new UsageError('These reports have no coverage. Make them with "vtc run --coverage".');
  const run = {
    ...merged,
    lenient: lenient ?? merged.lenient,
    coverage: coverage && { ...coverage, minimumPercent: minCoverage ?? coverage.minimumPercent },
  };
  const stream = consoleFor(targets);
  const palette = paletteFor(stream);
  prepareReports(targets);
  await writeReports(targets, run);
  for (const test of run.tests) stream.write(inert(renderTest(test, 'quiet', palette)));
  stream.write(inert(renderSummary(run, palette)));
  process.exitCode = hasFailed(run) ? 1 : 0;
}
