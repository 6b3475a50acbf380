import type { SocketRow } from '../../../control/list-rows.js';
import { sleep } from '../common/sleep.js';
import { type Admin, AdminError } from './connection.js';

const SECONDS_BETWEEN_LOOKS = 0.05;

/** Returns once a socket, or every socket, has closed and lost its last connection. */
export async function waitDrained(
  admin: Admin,
  words: readonly string[],
  timeoutSeconds: number,
): Promise<void> {
  if (words.length > 1) throw new AdminError('Usage: vtcadm [-t timeout] wait-drained [socket]');
  const { clock } = admin.host;
  const deadline = clock.monotonic() + timeoutSeconds;
  const look = async (): Promise<SocketRow[]> =>
    (await admin.list<SocketRow>('socket.list')).filter(
      ({ name }) => words.length === 0 || name === words[0],
    );
  let rows = await look();
  if (words.length > 0 && rows.length === 0) throw new AdminError(`No socket named ${words[0]}`);
  for (; ; rows = await look()) {
    const open = rows.find(({ state }) => state === 'open');
    if (open)
      throw new AdminError(
        `Socket ${open.name} is open, so it will not drain: use socket.close first`,
      );
    const connections = rows.reduce((sum, row) => sum + row.connections, 0);
    if (connections === 0 && rows.every(({ state }) => state !== 'grace')) return;
    if (clock.monotonic() >= deadline) {
      throw new AdminError(
        `Not drained after ${timeoutSeconds} seconds: connections left: ${connections}`,
      );
    }
    await sleep(admin.host, SECONDS_BETWEEN_LOOKS);
  }
}
