import type * as ChildProcesses from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Connection } from '../network.js';
import type { Child, Exit, Program, Signal, StartOptions } from '../processes.js';
import { NodeChannel } from './channel.js';
import { NodeConnection } from './connection.js';
import type { Io } from './io.js';
import {
  libc,
  makeNonBlocking,
  SOCK_SEQPACKET,
  SOCK_STREAM,
  socketPair,
  systemError,
  translated,
} from './libc.js';
import { UNNAMED } from './standard-streams.js';

/** Tells a child which of its descriptors is the channel to its parent. */
export const CHANNEL_VARIABLE = 'VTC_PARENT_CHANNEL';

/** Bundles sit side by side in `dist/`, which is also above this file when it runs as source. */
function findBundle(program: Program): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  for (; folder !== dirname(folder); folder = dirname(folder)) {
    const bundle = join(folder, 'dist', `${program}.cjs`);
    if (existsSync(bundle)) return bundle;
  }
  throw systemError('ENOENT');
}

function spawn(
  script: string,
  options: StartOptions,
  stdio: number[],
): ChildProcesses.ChildProcess {
  // Loaded on first use: it brings Node's network and stream modules, which a worker never needs.
  const processes = createRequire(import.meta.url)('node:child_process') as typeof ChildProcesses;
  return processes.spawn(process.execPath, [script, ...options.arguments], {
    stdio,
    cwd: options.workingFolder,
    detached: options.detached,
    env: {
      ...options.environment,
      // Reading these certificates would nearly double the time that Node takes to start.
      NODE_EXTRA_CA_CERTS: undefined,
      [CHANNEL_VARIABLE]: options.withChannel ? '3' : undefined,
    },
  });
}

export function startProgram(io: Io, program: Program, options: StartOptions): Child {
  return startScript(io, findBundle(program), options);
}

export function startScript(io: Io, script: string, options: StartOptions): Child {
  const pairs: [ours: number, theirs: number][] = [];
  try {
    pairs.push(socketPair(SOCK_STREAM));
    if (options.withChannel) pairs.push(socketPair(SOCK_SEQPACKET));
    const [streams, ...others] = pairs.map(([, theirs]) => theirs);
    const child = translated(() => spawn(script, options, [streams, streams, streams, ...others]));
    return new NodeChild(io, child, pairs[0][0], pairs.at(1)?.[0]);
  } catch (error) {
    for (const [ours] of pairs) libc.close(ours);
    throw error;
  } finally {
    for (const [, theirs] of pairs) libc.close(theirs);
  }
}

class NodeChild implements Child {
  readonly id: number;
  readonly standardStreams: Connection;
  readonly channel: NodeChannel | undefined;
  private readonly exit: Promise<Exit>;

  constructor(
    io: Io,
    private readonly child: ChildProcesses.ChildProcess,
    streams: number,
    channel: number | undefined,
  ) {
    this.id = child.pid ?? -1;
    makeNonBlocking(streams);
    this.standardStreams = new NodeConnection(io, streams, UNNAMED, UNNAMED);
    this.channel = channel === undefined ? undefined : new NodeChannel(io, channel);
    this.exit = new Promise((resolve) => {
      child.on('exit', (code, signal) => resolve(signal ? { signal } : { code: code ?? 0 }));
      // The code that a shell gives for a program which it could not start.
      child.on('error', () => child.pid === undefined && resolve({ code: 127 }));
    });
  }

  signal(signal: Signal): void {
    this.child.kill(signal);
  }

  onExit(handler: (exit: Exit) => void): void {
    // The child's last words are already in its sockets: let them be read first.
    const report = (exit: Exit): void => {
      if (this.channel?.isBeingRead) setTimeout(report, 1, exit);
      else setImmediate(handler, exit);
    };
    void this.exit.then((exit) => setImmediate(report, exit));
  }
}
