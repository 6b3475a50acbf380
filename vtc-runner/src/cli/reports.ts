import { appendFileSync, closeSync, openSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { InvalidArgumentError } from 'commander';
import { makeFolder } from '../../../daemon/src/index.js';
import type { RunResult } from '../../../reports/src/results.js';
import { splitAssignment } from '../engine/job.js';
import { causeOf, UsageError } from '../base/usage-error.js';

type Render = (run: RunResult) => string;

const RENDERERS: Readonly<Record<string, () => Promise<Render>>> = {
  json: async () => (await import('../../../reports/src/json.js')).renderJson,
  junit: async () => (await import('../../../reports/src/junit.js')).renderJunit,
  tap: async () => (await import('../../../reports/src/tap.js')).renderTap,
  github: async () => (await import('../../../reports/src/github.js')).renderAnnotations,
  html: async () => (await import('../../../reports/src/html/page.js')).renderHtml,
  lcov: async () => (await import('../../../reports/src/coverage/lcov.js')).renderLcov,
  cobertura: async () =>
    (await import('../../../reports/src/coverage/cobertura.js')).renderCobertura,
  annotated: async () => (await import('../../../reports/src/coverage/text.js')).renderAnnotated,
};

export function needsCoverage({ kind }: ReportTarget): boolean {
  return ['lcov', 'cobertura', 'annotated'].includes(kind);
}

export const REPORT_HELP = `Write a report; - is standard output. The kinds: ${Object.keys(RENDERERS).join(', ')}`;

export interface ReportTarget {
  readonly kind: string;
  readonly file: string;
}

export function reportTarget(text: string, earlier: readonly ReportTarget[] = []): ReportTarget[] {
  const [kind, file] = text.includes('=') ? splitAssignment(text) : [text, ''];
  if (!Object.hasOwn(RENDERERS, kind) || file === '') {
    throw new InvalidArgumentError(
      `Give it as KIND=FILE. The kinds are ${Object.keys(RENDERERS).join(', ')}.`,
    );
  }
  return [...earlier, { kind, file }];
}

/** Workflow commands can share standard output with the results. The other kinds cannot. */
export function consoleFor(targets: readonly ReportTarget[]): NodeJS.WriteStream {
  return targets.some(({ kind, file }) => file === '-' && kind !== 'github')
    ? process.stderr
    : process.stdout;
}

/** Finds out before a long run, and not after it, that a report cannot be written. */
export function prepareReports(targets: readonly ReportTarget[]): void {
  const paths = new Set<string>();
  for (const { file } of targets.filter((target) => target.file !== '-')) {
    if (paths.has(resolve(file))) throw new UsageError(`Two reports would be written to ${file}`);
    if (/\.(?:vtc|vcl)$/.test(file)) throw new UsageError(`A report may not replace ${file}`);
    paths.add(resolve(file));
    writing(file, () => {
      makeFolder(dirname(file));
      closeSync(openSync(file, 'a'));
    });
  }
}

export async function writeReports(
  targets: readonly ReportTarget[],
  run: RunResult,
): Promise<void> {
  for (const { kind, file } of targets) {
    const text = (await RENDERERS[kind]())(run);
    if (file === '-') process.stdout.write(text);
    else writing(file, () => writeFileSync(file, text));
  }
  const summaryFile = process.env.GITHUB_STEP_SUMMARY;
  if (summaryFile && targets.some(({ kind }) => kind === 'github')) {
    const { renderJobSummary } = await import('../../../reports/src/github.js');
    writing(summaryFile, () => appendFileSync(summaryFile, renderJobSummary(run)));
  }
}

function writing(file: string, write: () => void): void {
  try {
    write();
  } catch (error) {
    throw new UsageError(`Cannot write the report ${file}: ${causeOf(error)}`);
  }
}
