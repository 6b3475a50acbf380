import { closeSync, constants, fchmodSync, fstatSync, ftruncateSync } from 'node:fs';
import { refusal } from '../../../base/host/index.js';
import { openOutput } from '../../../base/host/node/held-files.js';
import { explained, writeAll } from './files.js';

const STANDARD_OUTPUT = 1;
const BUFFER_BYTES = 64 * 1024;
export const OWNER_ONLY = 0o600;
const OPEN_TO_ALL = 0o006;

export interface OutputOptions {
  /** Standard output if it is missing or "-". */
  readonly path: string | undefined;
  readonly appends: boolean;
  readonly isUnbuffered?: boolean;
  /** What a new file starts with. */
  readonly heading?: string;
  /** The start of the message for a file that cannot be opened. */
  readonly complaint: string;
}

/**
 * A log has cookies and passwords in it. A file that the operator has opened to a group stays so,
 * but one that is open to all is what a umask gave, and is closed.
 */
function openPrivately(path: string, appends: boolean): number {
  const flags = constants.O_WRONLY | constants.O_APPEND;
  const { descriptor, isInherited } = openOutput(path, flags, OWNER_ONLY);
  const stats = fstatSync(descriptor);
  if (!stats.isFile()) return descriptor;
  if (!isInherited && stats.mode & OPEN_TO_ALL) {
    if (![0, stats.uid].includes(process.geteuid!()))
      throw refusal(`${path} is open to all users, and only its owner can change that`);
    fchmodSync(descriptor, OWNER_ONLY);
  }
  if (!appends) ftruncateSync(descriptor);
  return descriptor;
}

/** Where a tool writes. Text is Latin-1, and waits until the tool is idle or the buffer is full. */
export class Output {
  private descriptor: number;
  private pending = '';

  constructor(private readonly options: OutputOptions) {
    this.descriptor = this.open(options.appends);
  }

  write(text: string): void {
    this.pending += text;
    if (this.options.isUnbuffered || this.pending.length >= BUFFER_BYTES) this.flush();
  }

  flush(): void {
    if (this.pending === '') return;
    const bytes = Buffer.from(this.pending, 'latin1');
    this.pending = '';
    explained(
      () => writeAll(this.descriptor, bytes),
      (cause) => `Cannot write the output (${cause})`,
    );
  }

  /** After the file has been rotated. If it is still there, nothing in it is lost. */
  reopen(): void {
    this.flush();
    if (this.descriptor === STANDARD_OUTPUT) return;
    closeSync(this.descriptor);
    this.descriptor = this.open(true);
  }

  private open(appends: boolean): number {
    const { path = '-', heading = '', complaint } = this.options;
    const descriptor =
      path === '-'
        ? STANDARD_OUTPUT
        : explained(
            () => openPrivately(path, appends),
            (cause) => `${complaint} (${cause})`,
          );
    if (descriptor === STANDARD_OUTPUT || fstatSync(descriptor).size === 0) this.pending = heading;
    return descriptor;
  }
}
