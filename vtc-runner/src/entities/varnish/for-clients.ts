// What a fake client needs to know of the daemon that it talks to.
import { asInternetAddress, type SocketAddress } from '../../../../daemon/src/index.js';
import { ScriptError, type Actor, type Script, type Span } from '../../engine/index.js';
import type { Peer } from '../http/peer.js';
import { resolveAddress, type WrittenAddress } from '../sockets/address.js';
import { SOURCE_SOCKET } from './command-line.js';
import { Daemon } from './daemon.js';

function daemonAt(script: Script, address: SocketAddress): Daemon | undefined {
  return script.entities(Daemon).find((daemon) => daemon.listensOn(address));
}

function announcedTooLate(word: string, daemon: string, at: Span): ScriptError {
  return new ScriptError(`${daemon} was started before the file that uses ${word} was included`, {
    at,
    hint: `Load its VCL with -vcl-file, or use ${word} in the script itself too.`,
  });
}

/** The socket that takes a client's word for its address, of the daemon at `destination`. */
export function sourceSocketFor(
  script: Script,
  destination: WrittenAddress,
  at: Span,
): WrittenAddress {
  const daemon = daemonAt(script, resolveAddress(script, destination)[0]);
  if (!daemon) {
    throw new ScriptError(
      `-from needs a varnish of this script, and none listens on ${destination.text}`,
      {
        at,
        hint: 'For another program, make it expect a PROXY header, and use -proxy2.',
      },
    );
  }
  const text = script.macros.get(`${daemon.name}_${SOURCE_SOCKET}_sock`);
  if (text === undefined) throw announcedTooLate('-from', daemon.name, at);
  return { text };
}

/** `transactions` is the response's X-Varnish header, if VCL has left it there. */
export async function handlingOf(
  { script, link, session }: Peer,
  actor: Actor,
  transactions: string | undefined,
  at: Span,
): Promise<string | undefined> {
  const { local, remote } = link.connection;
  const reached = daemonAt(script, remote);
  const [daemon, another] = reached ? [reached] : script.entities(Daemon);
  if (!daemon || another)
    throw new ScriptError('resp.handling needs a response from a varnish of this script', { at });
  const handlings = await daemon.readHandlings(actor);
  if (!handlings) throw announcedTooLate('resp.handling', daemon.name, at);
  const byPort = reached && handlings.ofLatestFrom(asInternetAddress(local).port);
  const byId = handlings.ofTransaction(parseInt(transactions ?? ''));
  // Streams share their port, and so do the clients of a Unix socket.
  return session || local.family === 'unix' ? (byId ?? byPort) : (byPort ?? byId);
}
