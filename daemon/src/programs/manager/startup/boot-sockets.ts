import { toText } from '../../../base/bytes.js';
import { formatAddress, type Host } from '../../../base/host/index.js';
import { attempt } from '../basics/startup-error.js';
import { parseListenFlags, type SocketDefinition } from '../sockets/definition.js';
import type { SocketTable } from '../sockets/table.js';

const FIRST_INHERITED_DESCRIPTOR = 3;

/** Takes over the sockets of systemd's socket activation, and returns the names that it gave. */
function inheritSockets(host: Host, sockets: SocketTable): string[] {
  const { LISTEN_PID, LISTEN_FDS, LISTEN_FDNAMES = '' } = host.processes.environment;
  if (Number(LISTEN_PID) !== host.processes.id) return [];
  for (let index = 0; index < Number(LISTEN_FDS); index++) {
    const descriptor = FIRST_INHERITED_DESCRIPTOR + index;
    const describe = (cause: string): string =>
      `Inherited descriptor ${descriptor} is not a listening socket: ${cause}`;
    sockets.binder.inherited.push(attempt(() => host.network.adopt(descriptor), describe));
  }
  return LISTEN_FDNAMES.split(':');
}

/** As in Varnish, a new daemon gets the path even if another still listens there. */
function takeOverSocketFile({ files }: Host, sockets: SocketTable, path: string): void {
  const isInherited = sockets.binder.inherited.some(
    ({ address }) => formatAddress(address) === path,
  );
  if (!path.startsWith('/') || isInherited) return;
  attempt(
    () => files.status(path)?.kind === 'socket' && files.removeFile(path),
    (cause) => `Could not get socket ${path}: ${cause}`,
  );
}

function nameForInherited(offered: string, taken: readonly string[]): string {
  if (/^[A-Za-z][\w-]*$/.test(offered) && offered !== 'unknown' && !taken.includes(offered))
    return offered;
  let number = 0;
  while (taken.includes(`a${number}`)) number++;
  return `a${number}`;
}

/** Opens the sockets of `-a`, then the inherited ones that no `-a` has the address of. */
export async function openBootSockets(
  host: Host,
  sockets: SocketTable,
  definitions: readonly SocketDefinition[],
  needsDefault: boolean,
): Promise<void> {
  const addFlag = (flag: string): Promise<void> =>
    sockets.add(parseListenFlags([flag], host.accounts)[0], false);
  const names = inheritSockets(host, sockets);
  for (const definition of definitions) {
    takeOverSocketFile(host, sockets, toText(definition.endpoint));
    await sockets.add(definition, false);
  }
  for (const [index, listener] of sockets.binder.inherited.entries()) {
    if (
      sockets.all.some(({ bindings }) => bindings.some((binding) => binding.listener === listener))
    )
      continue;
    await addFlag(
      `${nameForInherited(names.at(index) ?? '', sockets.names)}=${formatAddress(listener.address)}`,
    );
  }
  if (needsDefault && sockets.all.length === 0) await addFlag(':80');
}
