import { lstatSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { makeFolder } from '../../../daemon/src/index.js';
import { shellQuote } from '../engine/replay.js';
import { packagePath } from '../base/package.js';
import { causeOf, UsageError } from '../base/usage-error.js';
import { findVarnishd } from './settings.js';

const HEADING = '#!/bin/sh\n# Written by "vtc shims".\n';
const LARGEST_SHIM_BYTES = 16 << 10;

export function defineShims(command: Command): void {
  command
    .argument('<DIR>')
    .option(
      '--varnishd <path>',
      'Write only varnishtest and vtest, and have them use this real Varnish',
    )
    .action((folder: string, { varnishd }: { varnishd?: string }) => {
      const shims = shimTexts(varnishd === undefined ? undefined : findVarnishd(varnishd));
      try {
        for (const name of shims.keys()) refuseToReplace(join(folder, name));
        makeFolder(folder);
        for (const [name, text] of shims) writeFileSync(join(folder, name), text, { mode: 0o755 });
      } catch (error) {
        throw error instanceof UsageError
          ? error
          : new UsageError(`Cannot write to ${folder}: ${causeOf(error)}`);
      }
      process.stdout.write(
        `Wrote ${[...shims.keys()].join(', ')} to ${folder}. Put it first in PATH.\n`,
      );
    });
}

function shimTexts(varnishd: string | undefined): Map<string, string> {
  const setting = varnishd === undefined ? '' : `export VTC_VARNISHD=${shellQuote(varnishd)}\n`;
  const texts = new Map<string, string>();
  for (const group of varnishd === undefined ? ['runner', 'daemon'] : ['runner']) {
    const folder = packagePath(`bin/shims/${group}`);
    for (const name of readdirSync(folder)) {
      const program = [process.execPath, join(folder, name)].map(shellQuote).join(' ');
      texts.set(name, `${HEADING}${setting}exec ${program} "$@"\n`);
    }
  }
  return texts;
}

/** The folder may be one that holds a real Varnish. */
function refuseToReplace(path: string): void {
  const status = lstatSync(path, { throwIfNoEntry: false });
  if (!status) return;
  const isSmallFile = status.isFile() && status.size < LARGEST_SHIM_BYTES;
  if (isSmallFile && readFileSync(path, 'utf8').startsWith(HEADING)) return;
  throw new UsageError(`${path} exists and is not a shim, so nothing was written`);
}
