// Scripts come from $CONFORMANCE, by default ../shared/conformance.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { canBeSimulated, MAKEFILE_MACROS } from '../../scripts/outside-scripts.js';
import type { Row } from '../row.js';

export const title = 'A suite of scripts';

const VTC = [process.execPath, fileURLToPath(new URL('../../bin/vtc.cjs', import.meta.url)), 'run'];
const CONFORMANCE = resolve(process.env.CONFORMANCE ?? '../shared/conformance');
const LIST = join(CONFORMANCE, 'passes-on-varnish-7.1.txt');
const FLAGS = ['-q', '-k', '-j8', ...MAKEFILE_MACROS];
const LOOPBACK_ONLY = ['--net', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];
const SIMULATED_ROUNDS = 5;

interface Timing {
  readonly seconds: number;
  readonly passed: boolean;
}

function time(program: readonly string[], scripts: readonly string[]): Timing {
  const asRoot = process.getuid?.() === 0 ? [] : ['--map-root-user'];
  const words = [...asRoot, ...LOOPBACK_ONLY, ...program, ...FLAGS, ...scripts];
  const startedAtMs = performance.now();
  const { status } = spawnSync('unshare', words, { stdio: 'ignore' });
  return { seconds: (performance.now() - startedAtMs) / 1000, passed: status === 0 };
}

/** Runs for real take minutes, so each is made once. A few of these scripts race, and may fail. */
function compare(work: string, scripts: readonly string[], flags: string[], rounds: number): Row {
  const peer = time(['varnishtest'], scripts);
  const ours = Array.from({ length: rounds }, () => time([...VTC, '--lenient', ...flags], scripts));
  const note = (runs: Timing[]): string =>
    runs.every((run) => run.passed) ? '' : ', with failures';
  return {
    work: `${scripts.length} scripts ${work}${note(ours)}`,
    unit: 's',
    better: 'lower',
    ours: ours.map(({ seconds }) => seconds),
    peer: { name: `varnishtest${note([peer])}`, values: [peer.seconds] },
  };
}

export async function run(): Promise<Row[]> {
  if (!existsSync(LIST)) {
    console.error(`Not measured: there is no ${LIST}. Set CONFORMANCE to the folder of that list.`);
    return [];
  }
  const scripts = readFileSync(LIST, 'utf8')
    .split('\n')
    .filter((name) => name.endsWith('.vtc'))
    .map((name) => join(CONFORMANCE, name));
  return [
    compare('at -j8', scripts, [], 1),
    compare('at -j8, with --sim', scripts.filter(canBeSimulated), ['--sim'], SIMULATED_ROUNDS),
  ];
}
