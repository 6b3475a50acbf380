// Soaks vtcd in mixed load, and fails on a wrong answer or a leak. See docs/steadiness.md.
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { InvalidArgumentError, program } from 'commander';
import type * as Library from '../vtc-runner/src/library/api.js';
import { Origin, vclFor } from './soak/origins.js';
import { Soak } from './soak/soak.js';
import { descriptorsOf, Gauge, trendsOf } from './soak/usage.js';

const SETTLING_SECONDS = 20;
/** A probe of the failing backend may be under way. */
const PROBE_DESCRIPTORS = 1;

function positive(text: string): number {
  if (!/^[1-9]\d{0,5}$/.test(text)) throw new InvalidArgumentError('It must be from 1 to 999999.');
  return Number(text);
}

/** What the worker still holds once all its peers have left. */
async function leftovers(
  daemon: Library.Daemon,
  workerId: number,
  descriptorsAtStart: number,
): Promise<string[]> {
  let found: string[] = [];
  for (let waited = 0; waited < SETTLING_SECONDS; waited++) {
    await sleep(1000);
    const counters = await daemon.counters();
    const extra = descriptorsOf(workerId) - descriptorsAtStart;
    found = Object.entries(counters)
      .filter(
        ([name, value]) =>
          /^MEMPOOL\..*\.live$|^VBE\..*\.conn$|^MGT\.child_(died|panic)$/.test(name) && value > 0,
      )
      .map(([name, value]) => `${name} is ${value}`);
    // The first, and the last that was loaded.
    if (counters['MAIN.n_vcl'] !== 2) found.push(`MAIN.n_vcl is ${counters['MAIN.n_vcl']}`);
    if (extra > PROBE_DESCRIPTORS)
      found.push(`the worker has ${extra} more descriptors than a new one`);
    if (found.length === 0) break;
  }
  return found;
}

const { seconds, rate } = program
  .name('npm run soak --')
  .option(
    '--seconds <number>',
    'how long; under 300 is too short for memory to level off',
    positive,
    600,
  )
  .option('--rate <number>', 'the most requests a second', positive, 150)
  .parse()
  .opts<{ seconds: number; rate: number }>();

const { startDaemon } = createRequire(import.meta.url)('../dist/library.cjs') as typeof Library;
const [steady, failing] = await Promise.all([new Origin().listen(), new Origin().listen()]);
const gauge = new Gauge();
Object.assign(process.env, gauge.environment);
const daemon = await startDaemon({
  vcl: vclFor(steady, failing),
  // One large body may need the room of over 50 small ones, which the default nuke_limit refuses.
  parameters: { feature: '+http2', ban_lurker_age: 1, vcl_cooldown: 1, nuke_limit: 10_000 },
  flags: ['-s', 'malloc,32m'],
});
try {
  const descriptors = descriptorsOf(
    Number(/Worker: +(\d+)/.exec(await daemon.command('pid'))?.[1]),
  );
  const soak = new Soak({ daemon, gauge, steady, failing, seconds, requestsPerSecond: rate });
  await soak.run();
  for (const origin of [steady, failing]) origin.close();
  const problems = [...soak.faults, ...(await leftovers(daemon, soak.workerId, descriptors))];
  for (const [name, count] of [...soak.counts].sort()) console.log(`${name}: ${count}`);
  const counters = await daemon.counters();
  for (const name of [
    'cache_hit',
    'cache_miss',
    'n_lru_nuked',
    'n_lru_limited',
    'bans',
    'n_object',
  ])
    console.log(`MAIN.${name}: ${counters[`MAIN.${name}`]}`);
  for (const [who, samples] of Object.entries(soak.samples)) {
    for (const { measure, medians, isFlat } of trendsOf(samples)) {
      console.log(
        `${who}, ${measure} by quarter: ${medians.map((value) => Number(value.toFixed(1))).join(', ')}`,
      );
      if (!isFlat) problems.push(`the ${who} grows in ${measure}`);
    }
  }
  console.log(problems.length > 0 ? `FAILED\n  ${problems.join('\n  ')}` : 'Steady');
  process.exitCode = Number(problems.length > 0);
} finally {
  for (const origin of [steady, failing]) origin.close();
  await daemon.stop();
  gauge.close();
}
