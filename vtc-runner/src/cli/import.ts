import { createReadStream, existsSync, writeFileSync, writeSync } from 'node:fs';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { ImportError } from '../reproduce/import/capture.js';
import type { Imported, ImportOptions } from '../reproduce/import/index.js';
import { MAXIMUM_INPUT_BYTES, MAXIMUM_VCL_BYTES } from '../reproduce/import/limits.js';
import { causeOf, UsageError } from '../base/usage-error.js';
import { settingsFrom } from './settings.js';

/** What `import` and `record` have in common. */
export interface ScriptFlags extends Omit<ImportOptions, 'vcl' | 'vclFile'> {
  readonly vcl?: string;
  readonly output?: string;
  readonly force?: boolean;
}

export function defineImport(command: Command): void {
  withScriptFlags(command)
    .argument(
      '<FILE>',
      'varnishlog text, curl commands, a curl -v transcript or a HAR file; - is standard input',
    )
    .addOption(
      new Option('--format <kind>', 'What FILE is, if it holds several kinds').choices([
        'log',
        'curl',
        'har',
      ]),
    )
    .action(async (file: string, flags: ScriptFlags) => {
      const options = await importOptions(flags);
      const input = await readAtMost(file, MAXIMUM_INPUT_BYTES);
      const { importScript } = await import('../reproduce/import/index.js');
      const { rehearse } = await import('../reproduce/import/rehearsal.js');
      const source = file === '-' ? 'standard input' : file;
      const imported = importFrom(source, () => importScript(input, options));
      deliver(source, flags, await rehearse(imported, settingsFrom({})));
    });
}

export function withScriptFlags(command: Command): Command {
  return command
    .option('-o, --output <file>', 'Write the script here, and not to standard output')
    .option('--force', 'Let --output replace a file')
    .option('--vcl <file>', 'The VCL that the traffic went through')
    .option('--title <text>', "The script's title")
    .option(
      '--only <regex>',
      'Take only requests whose host and URL match this regular expression',
      toPattern,
    )
    .option(
      '--keep-secrets',
      'Leave cookies, credentials, tokens and client addresses as they are',
    );
}

function toPattern(text: string): RegExp {
  try {
    return new RegExp(text);
  } catch (error) {
    throw new InvalidArgumentError((error as Error).message);
  }
}

/** Also refuses an output that is in the way, before any work is done. */
export async function importOptions(flags: ScriptFlags): Promise<ImportOptions> {
  if (flags.output !== undefined && !flags.force && existsSync(flags.output)) {
    throw new UsageError(`${flags.output} exists. Give --force to replace it.`);
  }
  return {
    ...flags,
    vclFile: flags.vcl === '-' ? undefined : flags.vcl,
    vcl: flags.vcl === undefined ? undefined : await readAtMost(flags.vcl, MAXIMUM_VCL_BYTES),
  };
}

async function readAtMost(file: string, mostBytes: number): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const piece of file === '-' ? process.stdin : createReadStream(file)) {
      if ((bytes += (piece as Buffer).length) > mostBytes)
        throw new Error(`it is larger than ${mostBytes >> 20} MiB`);
      pieces.push(piece as Buffer);
    }
  } catch (error) {
    throw new UsageError(`Cannot read ${file}: ${causeOf(error)}`);
  }
  return Buffer.concat(pieces);
}

/** Turns an `ImportError` into one for the user. */
export function importFrom(source: string, make: () => Imported): Imported {
  try {
    return make();
  } catch (error) {
    throw error instanceof ImportError
      ? new UsageError(`Cannot import ${source}: ${error.message}`)
      : error;
  }
}

/**
 * The script goes to its file or to standard output, and the notes about `source` to standard error.
 * All of the script is out on return, so the program may be about to exit.
 */
export function deliver(source: string, { output }: ScriptFlags, imported: Imported): void {
  const { script, notes, requestCount } = imported;
  for (const note of notes) process.stderr.write(`${source}: ${note}\n`);
  if (output === undefined) return printAtOnce(script);
  try {
    writeFileSync(output, script);
  } catch (error) {
    // A recording cannot be made again.
    printAtOnce(script);
    throw new UsageError(
      `Cannot write ${output}: ${causeOf(error)}. The script went to standard output.`,
    );
  }
  process.stderr.write(
    `Wrote ${output}, with ${requestCount} request${requestCount === 1 ? '' : 's'}.\n`,
  );
}

const FULL_PIPE_PAUSE_MS = 10;

/** `process.stdout` drops what a full pipe has not taken by the time of an exit. */
function printAtOnce(bytes: Buffer): void {
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(process.stdout.fd, bytes, written);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EPIPE') return;
      if (code !== 'EAGAIN') throw new UsageError(`Cannot write the script: ${causeOf(error)}`);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, FULL_PIPE_PAUSE_MS);
    }
  }
}
