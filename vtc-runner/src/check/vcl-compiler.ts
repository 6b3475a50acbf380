// Compiling a user's VCL files with vtcd's compiler, in this process and with no name resolved.
import {
  type Host,
  internetAddress,
  loadVclCompiler,
  SystemError,
  toBytes,
  toReadable,
  withoutZone,
} from '../../../daemon/src/index.js';
import { isAddress, isHostName, isPort } from '../vcl-files/addresses.js';
import { copyOf } from '../vcl-files/copy.js';
import { startsWith, type Piece } from '../vcl-files/piece.js';
import type { VclTree } from '../vcl-files/tree.js';

/** No copy is written. This only gives them names. */
export const COPY_FOLDER = toBytes('/dev/null');

/** The compiler's complaint about the copy, if it has one. */
export async function compileCopy(
  host: Host,
  tree: VclTree,
  excusesUnused: boolean,
): Promise<string | undefined> {
  const { compileVcl, createParameters } = await loadVclCompiler();
  const { pieces } = tree;
  const result = compileVcl(
    { name: tree.files[0].copyPath },
    {
      host: awayFromProduction(host, tree),
      parameters: createParameters(excusesUnused ? { vcc_feature: '-err_unref' } : {}),
      // A daemon's flags and commands make these, so any name may be right.
      stores: namesAfter(pieces, 'storage', '.'),
      sockets: namesAfter(pieces, 'socket', '.'),
      labels: namesAfter(pieces, 'vcl', '('),
    },
  );
  // Warnings come first.
  return result.ok ? undefined : result.messages.split(WARNING_END).at(-1);
}

const WARNING_END = /^(?:\(That was just a warning\)|Warning: .* ignored\n.*)\n/m;

function namesAfter(pieces: readonly Piece[], ...texts: string[]): string[] {
  const named = pieces.filter((_, index) => startsWith(pieces, index - 2, ...texts, null));
  return [...new Set(named.map(({ text }) => text))];
}

/** Every well-formed name resolves, no socket exists yet, and the copies can be read. */
function awayFromProduction(host: Host, tree: VclTree): Host {
  const copies = new Map(tree.files.map((file) => [toReadable(file.copyPath), copyOf(file)]));
  return overriding(host, {
    files: overriding(host.files, {
      read: (path) => copies.get(path) ?? host.files.read(path),
      status: () => undefined,
    }),
    network: overriding(host.network, {
      resolveNow(name, service) {
        if (
          (service !== '' && !isPort(service)) ||
          !(name === '' || isAddress(name) || isHostName(name))
        )
          throw new SystemError('EAI_NONAME', -2, 'It is not a well-formed address');
        if (!isAddress(name)) return [internetAddress('127.0.0.1', 0)];
        return host.network.resolveNow(withoutZone(name), '0', { numericOnly: true });
      },
    }),
  });
}

function overriding<Base extends object>(base: Base, changes: Partial<Base>): Base {
  return Object.create(base, Object.getOwnPropertyDescriptors(changes)) as Base;
}
