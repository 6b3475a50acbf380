import type { Connection } from '../network.js';
import type { Child, Processes, Program, Signal, StartOptions } from '../processes.js';
import { NodeChannel } from './channel.js';
import { CHANNEL_VARIABLE, startProgram } from './child.js';
import type { Io } from './io.js';
import {
  AF_UNIX,
  bind,
  hideFromChildren,
  libc,
  SOCK_CLOEXEC,
  SOCK_DGRAM,
  translated,
} from './libc.js';
import { sendPacket } from './packets.js';
import { encodeAddress } from './socket-address.js';
import { closeStandardStreams, StandardStreams, writeFully } from './standard-streams.js';

const LOG_PID = 1;
const LOG_LOCAL0 = 16 << 3;
/** The C library keeps the pointer. */
const SYSLOG_NAME = Buffer.alloc(8, 'vtcd\0');

const openlog = bind<[Buffer, number, number], void>('void openlog(void *, int, int)');
const syslog = bind<[number, string, string, Buffer], void>('void syslog(int, const char *, ...)');

export class NodeProcesses implements Processes {
  readonly id = process.pid;
  readonly arguments = process.argv.slice(2);
  readonly environment = process.env;
  readonly parent: NodeChannel | undefined;
  readonly closeStandardStreams = closeStandardStreams;
  private streams: Connection | undefined;

  constructor(private readonly io: Io) {
    const descriptor = Number(process.env[CHANNEL_VARIABLE]);
    delete process.env[CHANNEL_VARIABLE];
    if (!Number.isInteger(descriptor)) return;
    hideFromChildren(descriptor);
    this.parent = new NodeChannel(io, descriptor);
  }

  get workingFolder(): string {
    return translated(() => process.cwd());
  }

  standardStreams(): Connection {
    return (this.streams ??= new StandardStreams());
  }

  writeOutput(text: string): void {
    writeFully(1, text);
  }

  writeError(text: string): void {
    writeFully(2, text);
  }

  onSignal(signal: Signal, handler: () => void): void {
    process.on(signal, () => handler());
  }

  start(program: Program, options: StartOptions): Child {
    return startProgram(this.io, program, options);
  }

  isAlive(processId: number): boolean {
    return kill(processId, 0) !== 'ESRCH';
  }

  signal(processId: number, signal: Signal): boolean {
    return kill(processId, signal) === undefined;
  }

  onUncaughtError(handler: (error: unknown) => void): void {
    process.on('uncaughtException', (error) => handler(error));
  }

  changeFolder(path: string): void {
    translated(() => process.chdir(path));
  }

  setFileModeMask(mask: number): number {
    return process.umask(mask);
  }

  syslog(priority: number, text: string): void {
    openlog(SYSLOG_NAME, LOG_PID, LOG_LOCAL0);
    syslog(priority, '%s', 'void *', Buffer.from(`${text}\0`, 'latin1'));
  }

  notifyServiceManager(state: string): void {
    const path = process.env.NOTIFY_SOCKET;
    if (!path) return;
    const address = encodeAddress({ family: 'unix', path });
    const socket = libc.socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (socket < 0) return;
    const isConnected = libc.connect(socket, address, address.length) === 0;
    if (isConnected) sendPacket(socket, Buffer.from(state), -1);
    libc.close(socket);
  }

  exit(code: number): void {
    this.parent?.flushNow();
    process.exit(code);
  }
}

/** Returns the code of the failure, if any. */
function kill(processId: number, signal: Signal | 0): string | undefined {
  // Zero and below would address whole groups of processes.
  if (!(processId > 0 && processId === (processId | 0))) return 'ESRCH';
  try {
    process.kill(processId, signal);
    return undefined;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code;
  }
}
