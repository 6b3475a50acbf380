import { writeSync } from 'node:fs';
import { SystemError } from '../../../base/host/index.js';
import { errorFromErrno } from '../../../base/host/node/libc.js';
import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';

/** Turns the failure of a file operation into a message, given the C library's words for its cause. */
export function explain(error: unknown, wording: (cause: string) => string): unknown {
  if (error instanceof SystemError) return new TelemetryError(wording(error.message));
  const { errno } = error as NodeJS.ErrnoException;
  return errno === undefined
    ? error
    : new TelemetryError(wording(errorFromErrno(Math.abs(errno)).message));
}

export function explained<T>(operation: () => T, wording: (cause: string) => string): T {
  try {
    return operation();
  } catch (error) {
    throw explain(error, wording);
  }
}

const FULL_PIPE_PAUSE_MS = 5;

/** Blocks until all is written, so a slow reader slows the tool and nothing piles up. */
export function writeAll(descriptor: number, bytes: Buffer): void {
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // The reader has all that it wants, as in `vtclog | head`.
      if (code === 'EPIPE') process.exit(0);
      if (code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, FULL_PIPE_PAUSE_MS);
    }
  }
}
