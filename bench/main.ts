// Usage: npm run bench [-- NAME...], where each NAME is a file of bench/rows/.
// With BASELINE=FOLDER, the rows of traffic also measure the vtcd of that built checkout.
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { basename } from 'node:path';
import { median, type Benchmark, type Row } from './row.js';

function figure(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

function summary(values: readonly number[]): string {
  const spread = ` (${figure(Math.min(...values))} to ${figure(Math.max(...values))})`;
  return figure(median(values)) + (values.length > 1 ? spread : '');
}

/** The ratio is above 1 where we do better. */
function tableRow({ work, unit, better, ours, peer }: Row): string {
  if (!peer) return `| ${work} | ${unit} | ${summary(ours)} | | |`;
  const quotient = median(ours) / median(peer.values);
  const ratio = (better === 'higher' ? quotient : 1 / quotient).toFixed(2);
  return `| ${work} | ${unit} | ${summary(ours)} | ${peer.name}: ${summary(peer.values)} | ${ratio} |`;
}

// Node.js reads these certificates at each start, which no daemon of ours needs.
delete process.env.NODE_EXTRA_CA_CERTS;

const known = readdirSync(new URL('rows', import.meta.url)).map((file) => basename(file, '.ts'));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = chosen.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`There is no benchmark "${unknown}". There are: ${known.join(', ')}.`);
  process.exit(2);
}

console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node.js ${process.version}`);
for (const name of chosen) {
  const benchmark = (await import(`./rows/${name}.js`)) as Benchmark;
  console.log(
    `\n${benchmark.title}\n\n| work | unit | ours | peer | ratio |\n|---|---|---|---|---|`,
  );
  for (const row of await benchmark.run()) console.log(tableRow(row));
}
