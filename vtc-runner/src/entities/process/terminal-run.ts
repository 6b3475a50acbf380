import { spawn } from 'node:child_process';
import { closeSync, readSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { ReadStream } from 'node:tty';
import {
  type Bytes,
  createPipe,
  openTerminal,
  resizeTerminal,
} from '../../../../daemon/src/index.js';
import type { Actor, Script } from '../../engine/index.js';
import { asArgument } from '../shell/run.js';
import { supervise, type Ending } from './child.js';

const WRITE_RETRY_SECONDS = 0.005;
const READ_BYTES = 4096;

/** The leader of a new session makes a terminal its own by opening it. */
const TAKE_TERMINAL = 'exec 0<>"$1" 1>&0 && exec /bin/sh -c "$2"';

export interface TerminalOptions {
  readonly command: Bytes;
  readonly lines: number;
  readonly columns: number;
  onOutput(bytes: Buffer): void;
  onErrorOutput(bytes: Buffer): void;
}

/** One run of a command, with input and output on a pseudo-terminal and errors on a pipe. */
export class TerminalRun {
  readonly processId: number;
  /** Settles once it has exited and all its output is read. */
  readonly ending: Promise<Ending>;
  private readonly master: number;
  private readonly terminal: Readable;
  private readonly errors: Readable;

  constructor(script: Script, options: TerminalOptions) {
    const { master, slave, slavePath } = openTerminal(options.lines, options.columns);
    const { readEnd, writeEnd } = createPipe();
    const command = asArgument(script, options.command);
    const child = spawn('/bin/sh', ['-c', TAKE_TERMINAL, 'sh', slavePath, command], {
      cwd: script.folder,
      env: { ...script.environment, TERM: 'xterm' },
      stdio: [slave, slave, writeEnd],
      detached: true,
    });
    closeSync(slave);
    closeSync(writeEnd);
    this.processId = child.pid ?? 0;
    this.master = master;
    this.terminal = new ReadStream(master)
      .on('data', options.onOutput)
      .on('end', () => readRest(master, options.onOutput));
    this.errors = new Socket({ fd: readEnd, writable: false }).on('data', options.onErrorOutput);
    const parts = [supervise(script, child), drained(this.terminal), drained(this.errors)] as const;
    this.ending = Promise.all(parts).then(([ending]) => ending);
  }

  /** Returns how many bytes the terminal had room for. One that is closed swallows them all. */
  tryWrite(bytes: string): number {
    if (this.terminal.destroyed) return bytes.length;
    try {
      return writeSync(this.master, Buffer.from(bytes, 'latin1'));
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === 'EAGAIN' ? 0 : bytes.length;
    }
  }

  async write(actor: Actor, bytes: string): Promise<void> {
    let rest = bytes;
    while ((rest = rest.slice(this.tryWrite(rest))) !== '') await actor.sleep(WRITE_RETRY_SECONDS);
  }

  resize(lines: number, columns: number): void {
    if (!this.terminal.destroyed) resizeTerminal(this.master, lines, columns);
  }

  close(): void {
    this.terminal.destroy();
    this.errors.destroy();
  }
}

/** A terminal's end is an error, EIO, once its other side is closed everywhere. */
function drained(stream: Readable): Promise<void> {
  return new Promise((resolve) => stream.on('error', () => resolve()).on('close', () => resolve()));
}

/**
 * Node takes a short read after a hang-up for the end. A terminal reads short while it has more: it
 * gives at most 4 KiB at a time, and the kernel hands it the last writes a moment later.
 */
function readRest(master: number, onOutput: (bytes: Buffer) => void): void {
  for (let bytes; (bytes = readOnce(master)).length > 0;) onOutput(bytes);
}

function readOnce(master: number): Buffer {
  const buffer = Buffer.alloc(READ_BYTES);
  try {
    return buffer.subarray(0, readSync(master, buffer));
  } catch {
    return Buffer.alloc(0);
  }
}
