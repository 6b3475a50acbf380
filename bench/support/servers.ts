import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';

/** The server under test has this core to itself, and the load and the origin share the other. */
export const SERVER_CORE = '0';
export const LOAD_CORE = '1';

const START_LIMIT_MS = 30_000;
/** It reaches no VCL. Its first line is sound, or a vtcd with HTTP/2 on would close in silence. */
const BAD_REQUEST = 'GET / HTTP/1.1\r\nready\r\n\r\n';
const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));

export interface Server {
  readonly port: number;
  readonly processId: number;
  /** A daemon's `-n` is `work` in here. */
  readonly folder: string;
  stop(): Promise<void>;
}

export interface Daemon extends Server {
  /** One of the `MAIN` counters. */
  count(name: string): Promise<number>;
}

/** What an origin sends. */
export interface Content {
  readonly encoding?: 'gzip';
  body(sizeBytes: number): string | Buffer;
}

const FILLER: Content = { body: (sizeBytes) => 'x'.repeat(sizeBytes) };

export interface DaemonOptions {
  readonly vcl: string | Buffer;
  readonly flags?: readonly string[];
  /** As `taskset -c` takes them. */
  readonly cores?: string;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** A daemon's socket listens before its worker runs, so only an answer shows that it is ready. */
function answers(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => socket.write(BAD_REQUEST));
    socket.on('data', () => resolve(Boolean(socket.destroy())));
    socket.on('error', () => {}).on('close', () => resolve(false));
  });
}

async function startServer(
  cores: string,
  command: (port: number, folder: string) => string[],
): Promise<Server> {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'vtc-bench-'));
  chmodSync(folder, 0o755);
  const words = command(port, folder);
  const child = spawn('taskset', ['-c', cores, ...words], { stdio: ['ignore', 'ignore', 'pipe'] });
  let complaints = '';
  child.stderr.on('data', (bytes: Buffer) => (complaints += bytes.toString()));
  const exited = once(child, 'exit');
  const stop = async (): Promise<void> => {
    child.kill('SIGTERM');
    await exited;
    rmSync(folder, { recursive: true, force: true });
  };
  const deadline = Date.now() + START_LIMIT_MS;
  while (!(await answers(port))) {
    if (child.exitCode !== null || Date.now() > deadline) {
      await stop();
      throw new Error(`${words.join(' ')} did not start:\n${complaints}`);
    }
    await sleep(20);
  }
  return { port, folder, processId: child.pid ?? 0, stop };
}

async function startDaemon(
  program: string[],
  stat: string[],
  options: DaemonOptions,
): Promise<Daemon> {
  const server = await startServer(options.cores ?? SERVER_CORE, (port, folder) => {
    const vcl = join(folder, 'bench.vcl');
    writeFileSync(vcl, options.vcl);
    const common = ['-F', '-a', `127.0.0.1:${port}`, '-n', join(folder, 'work'), '-f', vcl];
    return [...program, ...common, ...(options.flags ?? [])];
  });
  const count = async (name: string): Promise<number> => {
    const flags = ['-n', join(server.folder, 'work'), '-1', '-f', `MAIN.${name}`];
    const { stdout } = await execa('nice', [...stat, ...flags]);
    return Number(stdout.split(/\s+/)[1]);
  };
  return { ...server, count };
}

export function startVtcd(options: DaemonOptions, checkout = CHECKOUT): Promise<Daemon> {
  const program = (name: string): string[] => [process.execPath, join(checkout, `bin/${name}.cjs`)];
  return startDaemon(program('vtcd'), program('vtcstat'), options);
}

export function startVarnish(options: DaemonOptions): Promise<Daemon> {
  return startDaemon(['varnishd'], ['varnishstat'], options);
}

/** `http` gives what goes into that block of the configuration. */
export function startNginx(
  cores: string,
  http: (port: number, folder: string) => string,
): Promise<Server> {
  return startServer(cores, (port, folder) => {
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
    const configuration = `daemon off; pid ${folder}/pid; error_log stderr;
      user ${userInfo().username}; worker_processes ${cores.split(',').length};
      events { worker_connections 4096; }
      http {
        keepalive_requests 1000000000; open_file_cache max=16;
        ${temporary.map((name) => `${name}_temp_path ${folder};`).join(' ')}
        ${http(port, folder)}
      }`;
    writeFileSync(join(folder, 'nginx.conf'), configuration);
    return ['nginx', '-c', join(folder, 'nginx.conf')];
  });
}

/** An nginx that answers `/N/anything` with N KiB, for each of the given sizes. */
export function startOrigin(sizesKiB: readonly number[], content = FILLER): Promise<Server> {
  return startNginx(LOAD_CORE, (port, folder) => {
    for (const size of sizesKiB) writeFileSync(join(folder, `${size}`), content.body(size * 1024));
    return `access_log off; default_type application/octet-stream;
      ${content.encoding ? `add_header Content-Encoding ${content.encoding};` : ''}
      server { listen 127.0.0.1:${port}; root ${folder}; rewrite ^(/\\d+)/ $1 break; }`;
  });
}

/** The start of a VCL whose backend is `origin`. */
export function vclFor(origin: Server): string {
  return `vcl 4.1;\nbackend origin { .host = "127.0.0.1:${origin.port}"; }\n`;
}

/** Runs `work` with both daemons up on the same options, ours first. */
export async function withDaemons<T>(
  options: DaemonOptions,
  work: (daemons: readonly Server[]) => Promise<T>,
): Promise<T> {
  const daemons: Server[] = [];
  try {
    daemons.push(await startVtcd(options));
    daemons.push(await startVarnish(options));
    return await work(daemons);
  } finally {
    await Promise.all(daemons.map((daemon) => daemon.stop()));
  }
}
