import {
  chmodSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import type { Command } from 'commander';
import { diagnosticLines } from '../../../reports/src/failure.js';
import { MAXIMUM_FILE_BYTES } from '../language/limits.js';
import { findScripts } from '../suite/discovery.js';
import { causeOf, UsageError } from '../base/usage-error.js';
import { paletteFor } from './display.js';

const STANDARD_INPUT = '-';

export function defineFmt(command: Command): void {
  command
    .argument('<FILE|DIR...>', 'Scripts to rewrite; - formats standard input to standard output')
    .option('--check', 'Change nothing; name the scripts that would change, and exit with 1')
    .action(async (targets: string[], { check = false }: { check?: boolean }) => {
      const isFilter = targets.length === 1 && targets[0] === STANDARD_INPUT;
      for (const file of isFilter ? targets : await findScripts(targets)) {
        if (!(await formatFile(file, check))) process.exitCode = 1;
      }
    });
}

async function formatFile(file: string, onlyCheck: boolean): Promise<boolean> {
  const { formatBytes } = await import('../check/index.js');
  const before = read(file);
  const after = formatBytes(file, before);
  if (!Buffer.isBuffer(after)) {
    process.stderr.write(
      `${diagnosticLines('error', after, paletteFor(process.stderr)).join('\n')}\n`,
    );
    return false;
  }
  if (file === STANDARD_INPUT && !onlyCheck) {
    process.stdout.write(after);
    return true;
  }
  if (after.equals(before)) return true;
  if (!onlyCheck) replace(file, after);
  process.stdout.write(`${onlyCheck ? 'Not formatted:' : 'Formatted'} ${file}\n`);
  return !onlyCheck;
}

function read(file: string): Buffer {
  try {
    if (file === STANDARD_INPUT) return readFileSync(0);
    const status = statSync(file);
    if (status.isFile() && status.size <= MAXIMUM_FILE_BYTES) return readFileSync(file);
    throw new Error(`it is not a file of at most ${MAXIMUM_FILE_BYTES >> 20} MiB`);
  } catch (error) {
    throw new UsageError(`Cannot read ${file}: ${causeOf(error)}`);
  }
}

/** In one step, so that a full disk or a crash cannot leave half a script. */
function replace(file: string, bytes: Buffer): void {
  const path = realpathSync(file);
  const draft = `${path}.${process.pid}.new`;
  try {
    writeFileSync(draft, bytes);
    chmodSync(draft, statSync(path).mode);
    renameSync(draft, path);
  } catch (error) {
    rmSync(draft, { force: true });
    throw new UsageError(`Cannot write ${file}: ${causeOf(error)}`);
  }
}
