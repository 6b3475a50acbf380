import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { interleave, type Row } from '../row.js';

export const title = 'Ten times the work: how many times the time, less that of a run with none';

const ROUNDS = 3;
const FACTOR = 10;

interface Workload {
  readonly work: string;
  readonly size: number;
  readonly words: readonly string[];
  /** The scripts for a size, without their titles. */
  scripts(size: number): string[];
}

function times(count: number, text: (index: number) => string): string[] {
  return Array.from({ length: count }, (_, index) => text(index));
}

function exchange(index: number): string {
  return `txreq -url /${index}\nrxresp\nexpect resp.body == ${index}\n`;
}

function answer(index: number): string {
  return `rxreq\nexpect req.url == /${index}\ntxresp -body ${index}\n`;
}

function throughDaemon(count: number): string {
  return `server s1 {\n${times(count, answer).join('')}} -start
    varnish v1 -vcl+backend {} -start
    client c1 {\n${times(count, exchange).join('')}} -run\n`;
}

function pair(index: number): string {
  return `server s${index} {\n${answer(index)}} -start
    client c${index} -connect \${s${index}_sock} {\n${exchange(index)}} -run
    server s${index} -wait\n`;
}

const manyScripts = (count: number): string[] => times(count, () => throughDaemon(1));
const longScript = (count: number): string[] => [throughDaemon(count)];
const manyPeers = (count: number): string[] => [times(count, pair).join('')];

const WORKLOADS: readonly Workload[] = [
  { work: 'scripts with a daemon', size: 4, words: ['run'], scripts: manyScripts },
  { work: 'such scripts, with --sim', size: 100, words: ['run', '--sim'], scripts: manyScripts },
  { work: 'requests in a script', size: 1000, words: ['run'], scripts: longScript },
  { work: 'such requests, with --sim', size: 1000, words: ['run', '--sim'], scripts: longScript },
  { work: 'servers and clients in a script', size: 400, words: ['run'], scripts: manyPeers },
  { work: 'such peers, with --sim', size: 400, words: ['run', '--sim'], scripts: manyPeers },
  { work: 'such peers, in vtc check', size: 400, words: ['check'], scripts: manyPeers },
];

function timing(
  root: string,
  words: readonly string[],
  scripts: readonly string[],
): () => Promise<number> {
  const folder = mkdtempSync(join(root, 'scripts-'));
  for (const [index, script] of scripts.entries())
    writeFileSync(join(folder, `${index}.vtc`), `vtest "Number ${index}"\n${script}`);
  const oneAtATime = words[0] === 'run' ? ['-j1', '-t600'] : [];
  const command = ['bin/vtc.cjs', ...words, ...oneAtATime, folder];
  return async () => (await execa(process.execPath, command)).durationMs;
}

async function measure(root: string, { work, size, words, scripts }: Workload): Promise<Row> {
  const [none, small, large] = await interleave(
    ROUNDS,
    [[''], scripts(size), scripts(FACTOR * size)].map((texts) => timing(root, words, texts)),
  );
  return {
    work: `${size} and ${FACTOR * size} ${work}`,
    unit: 'times',
    better: 'lower',
    ours: large.map((ms, round) => (ms - none[round]) / (small[round] - none[round])),
  };
}

export async function run(): Promise<Row[]> {
  const root = mkdtempSync(join(tmpdir(), 'vtc-bench-'));
  const rows: Row[] = [];
  try {
    for (const workload of WORKLOADS) rows.push(await measure(root, workload));
  } finally {
    rmSync(root, { recursive: true });
  }
  return rows;
}
