import { once } from 'node:events';
import { createServer, get, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Row } from '../row.js';
import { askForEach, highestDuring, MIB, residentBytes, withDaemon } from '../support/capacity.js';
import { type Server, startOrigin, startVarnish, startVtcd, vclFor } from '../support/servers.js';

export const title = 'Memory, of manager and worker together';

const OBJECT_KIB = 16;
const PASS_MIB = 4096;
const SAMPLE_MS = 250;

async function throughFullStore(): Promise<Row> {
  const origin = await startOrigin([OBJECT_KIB]);
  const options = { vcl: vclFor(origin), flags: ['-s', 'malloc,256m'] };
  const measure = async ({ port, processId }: Server): Promise<number> => {
    const load = askForEach(`http://127.0.0.1:${port}/${OBJECT_KIB}/`, (2048 * 1024) / OBJECT_KIB);
    return highestDuring(load, () => residentBytes(processId) / MIB, SAMPLE_MS);
  };
  try {
    return {
      work: `peak while 2 GiB of ${OBJECT_KIB} KiB objects go through malloc,256m`,
      unit: 'MiB',
      better: 'lower',
      ours: [await withDaemon(startVtcd, options, measure)],
      peer: { name: 'Varnish', values: [await withDaemon(startVarnish, options, measure)] },
    };
  } finally {
    await origin.stop();
  }
}

/** Stops reading for a moment after every 16 MiB, so that the origin is always ahead. */
async function downloadSlowly(port: number): Promise<void> {
  const [response] = (await once(get(`http://127.0.0.1:${port}/`), 'response')) as [
    IncomingMessage,
  ];
  let bytes = 0;
  for await (const piece of response as AsyncIterable<Buffer>) {
    bytes += piece.length;
    if (bytes % (16 * MIB) < piece.length) await sleep(50);
  }
  if (bytes !== PASS_MIB * MIB) throw new Error(`The pass ended after ${bytes} bytes`);
}

/** Debian's Varnish would hold the whole body, so there is no peer. */
async function slowPass(): Promise<Row> {
  const origin = createServer((_, response) => {
    response.setHeader('Content-Length', PASS_MIB * MIB);
    Readable.from(new Array<Buffer>(PASS_MIB).fill(Buffer.alloc(MIB))).pipe(response);
  });
  await once(origin.listen(0, '127.0.0.1'), 'listening');
  const vcl = `vcl 4.1;
    backend origin { .host = "127.0.0.1:${(origin.address() as AddressInfo).port}"; }
    sub vcl_recv { return (pass); }`;
  const addedBytes = await withDaemon(startVtcd, { vcl }, async ({ port, processId }) => {
    const idleBytes = residentBytes(processId);
    return highestDuring(
      downloadSlowly(port),
      () => residentBytes(processId) - idleBytes,
      SAMPLE_MS,
    );
  }).finally(() => origin.close());
  const work = 'added by a 4 GiB pass to a slow client';
  return { work, unit: 'MiB', better: 'lower', ours: [addedBytes / MIB] };
}

export async function run(): Promise<Row[]> {
  return [await throughFullStore(), await slowPass()];
}
