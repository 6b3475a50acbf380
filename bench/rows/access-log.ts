import { execa } from 'execa';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { interleave, type Row } from '../row.js';
import { SERVER_CORE, startOrigin, vclFor, withDaemons, type Server } from '../support/servers.js';
import { wrk } from '../support/wrk.js';

export const title = 'Reading the log';

const ROUNDS = 3;
const FILLING_SECONDS = 3;

function ourTool(name: string): string[] {
  return [process.execPath, fileURLToPath(new URL(`../../bin/${name}.cjs`, import.meta.url))];
}

/** Reads a ring that is full of hits, start-up included. Each request gives one line. */
async function requestsPerSecond(command: readonly string[], daemon: Server): Promise<number> {
  const startedAt = performance.now();
  const { stdout } = await execa('taskset', [
    '-c',
    SERVER_CORE,
    ...command,
    '-d',
    '-n',
    join(daemon.folder, 'work'),
  ]);
  return (stdout.split('\n').length / (performance.now() - startedAt)) * 1000;
}

export async function run(): Promise<Row[]> {
  const origin = await startOrigin([1]);
  try {
    return await withDaemons({ vcl: vclFor(origin) }, async ([vtcd, varnish]) => {
      for (const { port } of [vtcd, varnish])
        await wrk(`http://127.0.0.1:${port}/1/a`, FILLING_SECONDS);
      const [ours, values] = await interleave(ROUNDS, [
        () => requestsPerSecond(ourTool('vtcncsa'), vtcd),
        () => requestsPerSecond(['varnishncsa'], varnish),
      ]);
      return [
        {
          work: 'Access log lines',
          unit: 'lines/s',
          better: 'higher',
          ours,
          peer: { name: 'varnishncsa', values },
        },
      ];
    });
  } finally {
    await origin.stop();
  }
}
