import { mkdtemp, readFile, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { execaNode } from 'execa';
import type { RunResult } from '../../../reports/src/results.js';
import { packagePath } from '../base/package.js';
import type { ScriptOptions, ScriptResult } from './api.js';

function flagsFor({ macros = {}, simulate, timeoutSeconds, lenient }: ScriptOptions): string[] {
  return [
    ...Object.entries(macros).flatMap(([name, value]) => ['-D', `${name}=${value}`]),
    ...(lenient ? ['--lenient'] : []),
    ...(simulate ? ['--sim'] : []),
    ...(timeoutSeconds === undefined ? [] : ['-t', String(timeoutSeconds)]),
  ];
}

export async function runScript(file: string, options: ScriptOptions = {}): Promise<ScriptResult> {
  if (!(await stat(file)).isFile()) throw new Error(`${file} is not a file`);
  const folder = await mkdtemp(join(tmpdir(), 'vtc-report-'));
  const report = join(folder, 'report.json');
  try {
    const words = ['run', ...flagsFor(options), '--report', `json=${report}`, resolve(file)];
    const { all: output, exitCode } = await execaNode(packagePath('bin/vtc.cjs'), words, {
      all: true,
      reject: false,
      ipc: false,
      nodeOptions: [],
    });
    if (exitCode !== 0 && exitCode !== 1)
      throw new Error(`vtc run could not run ${file}:\n${output}`);
    const [{ status, durationMs }] = (JSON.parse(await readFile(report, 'utf8')) as RunResult)
      .tests;
    return { status: exitCode === 0 ? status : 'failed', durationMs, output };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
