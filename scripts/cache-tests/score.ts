// Counts the results of http-cache-tests.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

interface Test {
  readonly id: string;
  readonly kind?: 'required' | 'optimal' | 'check';
  readonly browser_only?: boolean;
  readonly depends_on?: readonly string[];
}

/** By id: true, or the kind of failure and its message. */
export type Results = Readonly<Record<string, true | readonly string[] | undefined>>;

export interface Score {
  readonly required: number;
  readonly summary: string;
  readonly failures: readonly string[];
}

/** The tests of HTTP caching that apply to a proxy. The index leaves out Surrogate-Control. */
export async function loadTests(installed: string): Promise<Test[]> {
  const index = pathToFileURL(join(installed, 'tests/index.mjs')).href;
  const { default: suites } = (await import(index)) as { default: { tests: Test[] }[] };
  return suites.flatMap(({ tests }) => tests).filter((test) => !test.browser_only);
}

export function score(tests: readonly Test[], results: Results): Score {
  const passes = ({ id }: Test): boolean => results[id] === true;
  const passesWithDependencies = (test: Test): boolean =>
    passes(test) &&
    tests.filter(({ id }) => test.depends_on?.includes(id)).every(passesWithDependencies);
  const required = tests.filter(({ kind = 'required' }) => kind === 'required');
  const optimal = tests.filter(({ kind }) => kind === 'optimal');
  const passed = required.filter(passes);
  return {
    required: passed.length,
    summary:
      `${passed.length} of ${required.length} required ` +
      `(${passed.filter(passesWithDependencies).length} with the tests that they depend on), ` +
      `${optimal.filter(passes).length} of ${optimal.length} optimal`,
    failures: required
      .filter((test) => !passes(test))
      .map(({ id }) => `${id}: ${String(results[id] ?? 'not run')}`),
  };
}
