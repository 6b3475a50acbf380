import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { interleave, type Row } from '../row.js';
import { residentBytes, withDaemon } from '../support/capacity.js';
import {
  type DaemonOptions,
  type Server,
  startOrigin,
  startVarnish,
  startVtcd,
  vclFor,
  withDaemons,
} from '../support/servers.js';
import { wrk } from '../support/wrk.js';

export const title = '10,000 idle connections, each of which has had one hit';

const CONNECTIONS = 10_000;
const OPENED_AT_ONCE = 50;
const ROUNDS = 3;
const ROUND_SECONDS = 3;

/** A small log, so that its pages do not count as the connections'. */
const FLAGS = ['-l', '1m', '-p', 'timeout_idle=3600', '-p', 'feature=+http2'];

const OVER_HTTP1 = 'GET /1/ HTTP/1.1\r\nHost: a\r\n\r\n';
/** The preface, empty SETTINGS, and the same request on stream 1. */
const OVER_HTTP2 =
  'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0' +
  '\0\0\x0a\x01\x05\0\0\0\x01\x82\x86\x44\x03/1/\x41\x01a';

async function openOne(port: number, request: string): Promise<Socket> {
  const socket = connect(port, '127.0.0.1');
  socket.write(request, 'latin1');
  let received = '';
  await new Promise<void>((resolve, reject) => {
    socket.on('error', reject).on('end', () => reject(new Error('The daemon closed a connection')));
    socket.on('data', (bytes: Buffer) => {
      received += bytes.toString('latin1');
      if (received.includes('x'.repeat(1024))) resolve();
    });
  });
  return socket;
}

async function besideIdle<T>(
  port: number,
  request: string,
  measure: () => Promise<T> | T,
): Promise<T> {
  const sockets: Socket[] = [];
  try {
    while (sockets.length < CONNECTIONS) {
      const opening = Array.from({ length: OPENED_AT_ONCE }, () => openOne(port, request));
      sockets.push(...(await Promise.all(opening)));
    }
    const result = await measure();
    if (sockets.some(({ closed }) => closed)) throw new Error('An idle connection was closed');
    return result;
  } finally {
    // A reset leaves no port in TIME_WAIT for the next round.
    const open = sockets.filter(({ closed }) => !closed);
    await Promise.all(open.map((socket) => once(socket.resetAndDestroy(), 'close')));
  }
}

async function hitRate({ port }: Server): Promise<number> {
  return (await wrk(`http://127.0.0.1:${port}/1/`, ROUND_SECONDS)).requestsPerSecond;
}

/** On new daemons, which have no spare memory from earlier work. The kernel's share is left out. */
async function memory(options: DaemonOptions, protocol: string, request: string): Promise<Row> {
  const measure = async ({ port, processId }: Server): Promise<number> => {
    (await openOne(port, request)).destroy();
    const before = residentBytes(processId);
    const after = await besideIdle(port, request, () => residentBytes(processId));
    return (after - before) / 1024 / CONNECTIONS;
  };
  const ours = [await withDaemon(startVtcd, options, measure)];
  // Varnish keeps a thread for each HTTP/2 connection, and has 10,000 threads at most.
  const peer =
    request === OVER_HTTP1
      ? { name: 'Varnish', values: [await withDaemon(startVarnish, options, measure)] }
      : undefined;
  return { work: `memory for each, ${protocol}`, unit: 'KiB', better: 'lower', ours, peer };
}

async function hits(options: DaemonOptions): Promise<Row[]> {
  const [ourAlone, ourBeside, theirAlone, theirBeside] = await withDaemons(
    options,
    async (daemons) => {
      for (const daemon of daemons) await hitRate(daemon);
      return interleave(
        ROUNDS,
        daemons.flatMap((daemon) => [
          () => hitRate(daemon),
          () => besideIdle(daemon.port, OVER_HTTP1, () => hitRate(daemon)),
        ]),
      );
    },
  );
  const row = (work: string, ours: number[], values: number[]): Row => ({
    work,
    unit: 'requests/s',
    better: 'higher',
    ours,
    peer: { name: 'Varnish', values },
  });
  return [
    row('1 KiB hits without them', ourAlone, theirAlone),
    row('1 KiB hits beside them', ourBeside, theirBeside),
  ];
}

export async function run(): Promise<Row[]> {
  const origin = await startOrigin([1]);
  const options = { vcl: vclFor(origin), flags: FLAGS };
  try {
    return [
      await memory(options, 'HTTP/1', OVER_HTTP1),
      await memory(options, 'HTTP/2', OVER_HTTP2),
      ...(await hits(options)),
    ];
  } finally {
    await origin.stop();
  }
}
