import { join } from 'node:path';
import { asBytes, bytesOf, toBytes, toText } from '../../../base/bytes.js';
import { type Host, isUnixPath } from '../../../base/host/index.js';
import type { VclOrigin } from '../../../language/index.js';
import { attempt, StartupError } from '../basics/startup-error.js';
import { absolute } from './files.js';
import type { CommandLine } from './flags.js';

function vclForBackend(backend: string): VclOrigin {
  if (/["\0-\x1f]/.test(backend)) throw new StartupError('Illegal character in the argument of -b');
  const attribute = isUnixPath(backend) ? 'path' : 'host';
  const body = /^none$/i.test(backend) ? 'None;' : `{\n    .${attribute} = "${backend}";\n}`;
  return { name: toBytes('<-b argument>'), text: toBytes(`vcl 4.1;\nbackend default ${body}\n`) };
}

/** Read with the operator's own privileges. */
function readVclFile(host: Host, file: string, vclPath: string): VclOrigin {
  const isSearched = !/^\.{0,2}\//.test(file);
  const candidates = isSearched
    ? toText(asBytes(vclPath))
        .split(':')
        .map((folder) => join(folder, file))
    : [file];
  const hint = isSearched
    ? `\nIt was looked for on vcl_path; ./${file} is in the current folder.`
    : '';
  return attempt(
    () => {
      const path = candidates.find((candidate) => host.files.status(candidate)) ?? candidates[0];
      return {
        name: toBytes(absolute(host, path)),
        text: bytesOf(host.files.read(path)),
      };
    },
    (cause) => `Cannot read -f file '${file}' (${cause})${hint}`,
  );
}

/** The VCLs of `-b` or `-f`, by name. The last is to be used. */
export function readBootVcls(
  host: Host,
  line: CommandLine,
  vclPath: string,
): [string, VclOrigin][] {
  const origins = [
    ...line.all('b').map(vclForBackend),
    ...line
      .all('f')
      .filter(Boolean)
      .map((file) => readVclFile(host, file, vclPath)),
  ];
  return origins.map((origin, index) => [origins.length > 1 ? `boot${index}` : 'boot', origin]);
}
