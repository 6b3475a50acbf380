import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, writeFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import {
  bufferOf,
  type Bytes,
  bytesOf,
  createPipe,
  NO_BYTES,
  toBytes,
  toText,
} from '../../../../daemon/src/index.js';
import { HarnessError, type Context, type Script } from '../../engine/index.js';

const MAXIMUM_OUTPUT_BYTES = 16 << 20;

/** Linux refuses a single argument of 128 KiB. */
const MAXIMUM_ARGUMENT_BYTES = 100_000;

export interface ShellOutcome {
  /** Null if a signal ended it. */
  readonly code: number | null;
  readonly signal: string | null;
  /** Standard output and error together. */
  readonly output: Bytes;
}

/** Waits until the shell has exited and everything that it started has closed its output. */
export async function runShell({ script, actor }: Context, command: Bytes): Promise<ShellOutcome> {
  const { readEnd, writeEnd } = createPipe();
  const pipe = new Socket({ fd: readEnd, readable: true, writable: false });
  let output = NO_BYTES;
  try {
    const child = startShell(script, command, writeEnd);
    const drained = new Promise<void>((resolve, reject) => {
      pipe.on('end', resolve).on('error', reject);
      pipe.on('data', (bytes: Buffer) => {
        output = output.concat(bytesOf(bytes));
        if (output.length <= MAXIMUM_OUTPUT_BYTES) return;
        reject(new HarnessError(`The command wrote more than ${MAXIMUM_OUTPUT_BYTES >> 20} MiB`));
      });
    });
    const exited = once(child, 'exit');
    await actor.wait(
      'its shell command to end',
      Promise.race([exited, drained.then(() => exited)]),
    );
    await actor.wait('a background job of its shell command to close its output', drained);
    return { code: child.exitCode, signal: child.signalCode, output };
  } finally {
    pipe.destroy();
    if (output !== '') actor.note('output', output);
  }
}

function startShell(script: Script, command: Bytes, output: number): ChildProcess {
  try {
    const child = spawn('/bin/sh', ['-c', asArgument(script, command)], {
      argv0: 'sh',
      cwd: script.folder,
      env: script.environment,
      stdio: ['ignore', output, output],
      detached: true,
    });
    if (child.pid !== undefined) guardGroup(script, child, child.pid);
    return child;
  } finally {
    closeSync(output);
  }
}

/** Background jobs may serve later commands, so the group is left alone until the script ends. */
function guardGroup(script: Script, child: ChildProcess, processId: number): void {
  const release = script.guardProcess(processId);
  child.once('exit', () => {
    try {
      process.kill(-processId, 0);
    } catch {
      release();
    }
  });
}

/** Node.js passes arguments as UTF-8, so any other bytes reach the shell through a file. */
export function asArgument(script: Script, command: Bytes): string {
  const text = toText(command);
  const fits = command.length < MAXIMUM_ARGUMENT_BYTES && !command.includes('\0');
  if (fits && toBytes(text) === command) return text;
  const name = `.command-${script.host.random.bytes(4).toString('hex')}`;
  writeFileSync(join(script.folder, name), bufferOf(command));
  return `. ./${name}`;
}
