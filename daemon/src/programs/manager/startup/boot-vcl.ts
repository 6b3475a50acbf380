import { join } from 'node:path';
import { fromLatin1, toLatin1 } from '../../../facts/cli/index.js';
import { type Host, isUnixPath } from '../../../base/host/index.js';
import type { VclOrigin } from '../vcl/loading.js';
import { absolute } from './files.js';
import type { CommandLine } from './flags.js';
import { attempt, StartupError } from '../basics/startup-error.js';

function vclForBackend(backend: string): VclOrigin {
  if (/["\0-\x1f]/.test(backend)) throw new StartupError('Illegal character in the argument of -b');
  const attribute = isUnixPath(backend) ? 'path' : 'host';
  const body = /^none$/i.test(backend)
    ? 'None;'
    : `{\n    .${attribute} = "${toLatin1(backend)}";\n}`;
  return { name: '<-b argument>', text: `vcl 4.1;\nbackend default ${body}\n` };
}

/** Read with the operator's own privileges. */
function readVclFile(host: Host, file: string, vclPath: string): VclOrigin {
  const isSearched = !/^\.{0,2}\//.test(file);
  const candidates = isSearched
    ? fromLatin1(vclPath)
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
        name: toLatin1(absolute(host, path)),
        text: host.files.read(path).toString('latin1'),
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
