import { closeSync, fstatSync, openSync } from 'node:fs';
import { explained, writeAll } from './files.js';

const STANDARD_OUTPUT = 1;
const BUFFER_BYTES = 64 * 1024;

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
            () => openSync(path, appends ? 'a' : 'w'),
            (cause) => `${complaint} (${cause})`,
          );
    if (descriptor === STANDARD_OUTPUT || fstatSync(descriptor).size === 0) this.pending = heading;
    return descriptor;
  }
}
