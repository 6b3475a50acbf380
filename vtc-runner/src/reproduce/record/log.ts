// Records by reading a running daemon's log.
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { UsageError } from '../../base/usage-error.js';
import { importScript } from '../import/index.js';
import { MAXIMUM_INPUT_BYTES } from '../import/limits.js';
import type { Recording, Say } from './traffic.js';

/** A daemon publishes a request's records just after its response has left. */
const LOG_LAG_MS = 300;
const POLL_MS = 20;
const STOP_PATIENCE_MS = 5000;

/** `reader` is the command line of vtclog or varnishlog. */
export async function recordLog(
  reader: readonly string[],
  count: number,
  say: Say,
): Promise<Recording> {
  const folder = mkdtempSync(join(tmpdir(), 'vtc-record-'));
  const [logFile, pidFile] = [join(folder, 'log'), join(folder, 'pid')];
  const stopReader = (): void => {
    try {
      const pid = Number(readFileSync(pidFile, 'latin1'));
      if (pid > 0) process.kill(pid, 'SIGINT');
    } catch {
      // It has ended by itself, and taken its pid file with it.
    }
  };
  process.once('exit', () => {
    stopReader();
    rmSync(folder, { recursive: true, force: true });
  });
  const groups = ['-g', 'request', '-k', String(count)];
  // With -D, the command returns once the reader has its place in the log, so no request is missed.
  const options = [...groups, '-D', '-A', '-w', logFile, '-P', pidFile];
  const started = await execa(reader[0], [...reader.slice(1), ...options], {
    reject: false,
    stdin: 'ignore',
  });
  if (started.failed)
    throw new UsageError(`Cannot read the log: ${started.stderr || started.originalMessage}`);
  say('Reading the log. Ctrl-C writes the script.');
  const hasEnded = (): boolean => !existsSync(pidFile);
  const isLarge = (): boolean =>
    (statSync(logFile, { throwIfNoEntry: false })?.size ?? 0) > MAXIMUM_INPUT_BYTES;
  return {
    isFull: until(() => hasEnded() || isLarge(), Infinity),
    async stop() {
      await until(hasEnded, LOG_LAG_MS);
      stopReader();
      await until(hasEnded, STOP_PATIENCE_MS);
    },
    script: (importOptions) =>
      importScript(readFileSync(logFile), { ...importOptions, format: 'log' }),
  };
}

async function until(condition: () => boolean, patienceMs: number): Promise<void> {
  for (let waitedMs = 0; waitedMs < patienceMs && !condition(); waitedMs += POLL_MS)
    await sleep(POLL_MS);
}
