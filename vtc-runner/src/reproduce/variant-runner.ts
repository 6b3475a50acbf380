import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { TestResult } from '../../../reports/src/results.js';
import type { Settings } from '../engine/job.js';
import { LocalExecutor } from '../suite/local-executor.js';

/** Runs `work`, and calls `stop` on a signal. */
export type Interruptibly = <T>(work: Promise<T>, stop: () => void) => Promise<T>;

/** Runs other texts as if they stood in a script's place, and leaves the script alone. */
export class VariantRunner {
  private readonly executor = new LocalExecutor();
  private readonly folder: string;

  constructor(
    private readonly script: string,
    temporaryRoot: string,
    private readonly interruptibly: Interruptibly,
  ) {
    this.folder = mkdtempSync(join(temporaryRoot, 'vtc-variant-'));
  }

  /** The result names the script, and has the whole trace. */
  async run(text: string, settings: Settings): Promise<TestResult> {
    const file = join(this.folder, basename(this.script));
    writeFileSync(file, text, 'latin1');
    const macros = { testdir: dirname(resolve(this.script)), ...settings.macros };
    const job = { file, settings: { ...settings, macros, keepTrace: true } };
    const result = await this.interruptibly(this.executor.run(job), () => this.interrupt());
    const { failure } = result;
    const place = failure?.place?.file.endsWith(file.slice(dirname(this.folder).length))
      ? { ...failure.place, file: this.script }
      : failure?.place;
    return {
      ...result,
      file: this.script,
      replay: undefined,
      failure: failure && { ...failure, place },
    };
  }

  interrupt(): void {
    this.executor.interrupt();
  }

  async close(): Promise<void> {
    await this.executor.close();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
