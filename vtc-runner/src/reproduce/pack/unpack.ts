import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { makeFolder } from '../../../../daemon/src/index.js';
import { oneLine } from '../../../../reports/src/text.js';
import { shellQuote } from '../../engine/replay.js';
import { readJson } from '../../base/json-file.js';
import { causeOf, UsageError } from '../../base/usage-error.js';
import { MAXIMUM_PACKED_BYTES, PACK_VERSION, type Pack, type PackedFile } from './format.js';
import { withheldLines } from './withhold.js';

/** Encoding and the trace make a pack larger than its files. */
const MAXIMUM_PACK_BYTES = 8 * MAXIMUM_PACKED_BYTES;

/** Writes a pack's files to a new folder. It runs nothing: a script can run any shell command. */
export function unpack(file: string, folder: string): void {
  const pack = readPack(file);
  try {
    if (existsSync(folder) && readdirSync(folder).length > 0) throw new Error('it is not empty');
    writeFiles(folder, pack.files);
  } catch (error) {
    throw new UsageError(`Cannot unpack into ${folder}: ${causeOf(error)}`);
  }
  const lines = [
    `It failed with: ${pack.result?.failure?.message}`,
    ...Object.entries(pack.versions ?? {}).map(([name, version]) => `  ${name} ${version}`),
    ...withheldLines(pack),
    'A script can run any command, so read it and this line before you run it again:',
    `  cd ${shellQuote(folder)} && ${pack.command}`,
  ];
  for (const line of lines) console.log(oneLine(line));
}

export function writeFiles(folder: string, files: Pack['files']): void {
  for (const [name, { encoding, content }] of Object.entries(files)) {
    makeFolder(dirname(join(folder, name)));
    writeFileSync(join(folder, name), content, { encoding, flag: 'wx' });
  }
}

function readPack(file: string): Pack {
  if ((statSync(file, { throwIfNoEntry: false })?.size ?? 0) > MAXIMUM_PACK_BYTES) {
    throw new UsageError(`${file} is over the limit of ${MAXIMUM_PACK_BYTES >> 20} MiB`);
  }
  const pack = readJson(file) as Partial<Pack> | null;
  if (pack?.format !== 'vtc-pack' || !pack.files)
    throw new UsageError(`${file} is not from "vtc pack"`);
  if (pack.version !== PACK_VERSION) {
    throw new UsageError(
      `${file} has version ${pack.version}, and this vtc reads version ${PACK_VERSION}`,
    );
  }
  for (const [name, packed] of Object.entries<Partial<PackedFile> | null>(pack.files)) {
    const quoted = JSON.stringify(name);
    if (name.split('/').some((part) => part === '' || part === '..')) {
      throw new UsageError(`${file}: the path ${quoted} leads out of the folder`);
    }
    if (
      typeof packed?.content !== 'string' ||
      !['utf8', 'base64'].includes(packed.encoding ?? '')
    ) {
      throw new UsageError(`${file}: ${quoted} lacks its content or encoding`);
    }
  }
  const { withheld = [] } = pack;
  if (!Array.isArray(withheld) || !withheld.every((each) => Array.isArray(each?.places)))
    throw new UsageError(`${file}: "withheld" must list stand-ins with their places`);
  return pack as Pack;
}
