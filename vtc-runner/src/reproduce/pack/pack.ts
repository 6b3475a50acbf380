import { isUtf8 } from 'node:buffer';
import { existsSync, readFileSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { arch, release, type } from 'node:os';
import { dirname, relative, resolve } from 'node:path';
import { execa } from 'execa';
import type { Settings } from '../../engine/job.js';
import { replayCommand } from '../../engine/replay.js';
import { dependenciesOf } from '../../suite/dependencies.js';
import { packageVersion } from '../../base/package.js';
import { replayed } from '../../suite/secrets/index.js';
import { causeOf, UsageError } from '../../base/usage-error.js';
import { readScript } from '../whole-script.js';
import { MAXIMUM_PACKED_BYTES, PACK_VERSION, type Pack, type PackedFile } from './format.js';
import { runOnce, withholdAndRehearse } from './rehearse.js';
import { withheldLines } from './withhold.js';

function isBelow(folder: string, path: string): boolean {
  return !/^\.\.(\/|$)/.test(relative(folder, path));
}

/** Runs a script and, if it fails, writes the pack. Returns the exit code. */
export async function packScript(
  file: string,
  output: string,
  settings: Settings,
): Promise<number> {
  if (existsSync(output)) throw new UsageError(`${output} exists, and is left as it is`);
  readScript(file);
  const result = await runOnce({ file, settings });
  if (!result.failure) {
    console.error(
      `${file} ${result.status === 'passed' ? 'passes' : 'is skipped'}, so there is no failure to pack.`,
    );
    return 1;
  }
  const root = isBelow(process.cwd(), resolve(file)) ? process.cwd() : dirname(resolve(file));
  // A script also names programs and system files, which are not the project's to hand out.
  const isOurs = (path: string): boolean =>
    isBelow(root, path) && isBelow(realpathSync(root), realpathSync(path));
  const named = [...dependenciesOf(file, settings)];
  const paths = named.filter((path) => path === resolve(file) || isOurs(path));
  const job = { ...replayed({ file, settings }, result), file: relative(root, file) };
  const files = readFiles(root, paths);
  const pack: Pack = {
    format: 'vtc-pack',
    version: PACK_VERSION,
    versions: await versionsFor(settings),
    ...(settings.keepSecrets
      ? { command: replayCommand(job), files, result }
      : await withholdAndRehearse(root, job, files, result)),
  };
  try {
    writeFileSync(output, `${JSON.stringify(pack, null, 1)}\n`, { flag: 'wx' });
  } catch (error) {
    throw new UsageError(`Cannot write ${output}: ${causeOf(error)}`);
  }
  console.log(`Wrote ${output}. Read it before you share it: it holds the trace, and these files.`);
  for (const name of Object.keys(pack.files)) console.log(`  ${name}`);
  for (const line of withheldLines(pack)) console.log(line);
  for (const path of named.filter((path) => !paths.includes(path)))
    console.log(`Left out, being outside ${root}: ${path}`);
  return 0;
}

function readFiles(root: string, paths: readonly string[]): Record<string, PackedFile> {
  let totalBytes = 0;
  return Object.fromEntries(
    paths.map((path): [string, PackedFile] => {
      totalBytes += statSync(path).size;
      if (totalBytes > MAXIMUM_PACKED_BYTES) {
        throw new UsageError(
          `With ${path}, the files are over the limit of ${MAXIMUM_PACKED_BYTES >> 20} MiB`,
        );
      }
      const bytes = readFileSync(path);
      const encoding = isUtf8(bytes) ? 'utf8' : 'base64';
      return [relative(root, path), { encoding, content: bytes.toString(encoding) }];
    }),
  );
}

async function versionsFor({ varnishd }: Settings): Promise<Record<string, string>> {
  const versions = {
    vtc: packageVersion(),
    node: process.version,
    system: `${type()} ${release()} ${arch()}`,
  };
  if (varnishd === undefined) return versions;
  const { all } = await execa(varnishd, ['-V'], { all: true, reject: false });
  return { ...versions, varnishd: all.split('\n')[0] };
}
