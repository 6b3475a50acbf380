// Fuzzes one parser. See docs/steadiness.md.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { Argument, InvalidArgumentError, program } from 'commander';
import { OUTPUT_FOLDER, supervise } from './engine/supervisor.js';
import { runInput } from './engine/target.js';
import { loadTarget, TARGET_NAMES, type TargetName } from './targets/index.js';

const DEFAULT_SECONDS = 600;

interface Options {
  readonly seed: number;
  readonly count?: number;
  readonly seconds?: number;
  readonly replay?: string;
}

function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

async function fuzz(name: TargetName, options: Options): Promise<void> {
  const { seed, count = Infinity, seconds = options.count ? Infinity : DEFAULT_SECONDS } = options;
  const startedAt = performance.now();
  let findings = 0;
  const tally = await supervise({ name, seed, count, seconds }, ({ input, message }) => {
    const hash = createHash('sha256').update(input).digest('hex').slice(0, 8);
    const file = `${OUTPUT_FOLDER}/${name}-${hash}.input`;
    writeFileSync(file, input, 'latin1');
    console.log(`${message}\nRun again: npm run fuzz -- ${name} --replay ${file}\n`);
    findings++;
  });
  console.log(
    `${name}, seed ${seed}: ${tally.inputs} inputs (${tally.accepted} accepted), ` +
      `a corpus of ${tally.corpus}, ${Math.round((performance.now() - startedAt) / 1000)} s, ` +
      `${Math.round(tally.cpuSeconds)} s of CPU, ${findings} findings`,
  );
  process.exitCode = Number(findings > 0);
}

async function replay(name: TargetName, file: string): Promise<void> {
  const isAccepted = await runInput(await loadTarget(name), readFileSync(file, 'latin1'));
  console.log(`No finding: the input is ${isAccepted ? 'accepted' : 'refused'}`);
}

await program
  .name('npm run fuzz --')
  .addArgument(new Argument('<target>').choices(TARGET_NAMES))
  .option('--seed <number>', 'decides the inputs', wholeNumber, 1)
  .option(
    '--seconds <number>',
    `stop after this much CPU time (default: ${DEFAULT_SECONDS})`,
    wholeNumber,
  )
  .option('--count <number>', 'stop after this many inputs', wholeNumber)
  .option('--replay <file>', 'run one saved input')
  .action((name: TargetName, options: Options) =>
    options.replay ? replay(name, options.replay) : fuzz(name, options),
  )
  .parseAsync();
