// The failures that are known, so that CI fails only on new ones.
import { existsSync, renameSync, writeFileSync } from 'node:fs';
import type { TestResult } from '../../../reports/src/results.js';
import { isRecord, readJson } from '../base/json-file.js';
import { causeOf, UsageError } from '../base/usage-error.js';

const BASELINE_VERSION = 1;

export class Baseline {
  /** From a target's name to the checks that it fails. */
  private readonly failures = new Map<string, Set<string>>();

  constructor(
    readonly file: string,
    mayBeMissing: boolean,
  ) {
    if (mayBeMissing && !existsSync(file)) return;
    const json = readJson(file);
    if (!isRecord(json) || json.version !== BASELINE_VERSION || !isRecord(json.failures)) {
      throw new UsageError(
        `${file} is not a baseline of version ${BASELINE_VERSION}, with "version" and "failures"`,
      );
    }
    for (const [target, checks] of Object.entries(json.failures)) {
      if (!Array.isArray(checks) || !checks.every((check) => typeof check === 'string')) {
        throw new UsageError(`${file}: the failures of "${target}" must be a list of checks`);
      }
      this.failures.set(target, new Set(checks));
    }
  }

  has({ cell }: TestResult): boolean {
    return this.failures.get(cell!.target)?.has(cell!.check) ?? false;
  }

  record({ cell, status }: TestResult): void {
    const checks = this.failures.get(cell!.target) ?? new Set();
    this.failures.set(cell!.target, checks);
    if (status === 'failed') checks.add(cell!.check);
    else checks.delete(cell!.check);
  }

  /** Targets and checks that did not run keep their entries. */
  save(): void {
    const lists = [...this.failures].map(([target, checks]) => [target, [...checks].sort()]);
    const json = { version: BASELINE_VERSION, failures: Object.fromEntries(lists) };
    const draft = `${this.file}.${process.pid}.new`;
    try {
      writeFileSync(draft, `${JSON.stringify(json, undefined, 2)}\n`);
      renameSync(draft, this.file);
    } catch (error) {
      throw new UsageError(`Cannot write ${this.file}: ${causeOf(error)}`);
    }
  }
}
