import type { Accounts, PeerCredentials } from '../../base/host/index.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { VclContext, Vmod, VmodFunction } from '../../transaction/modules/vmod.js';

function credentialsOf({ request, fetch, log }: VclContext): PeerCredentials | undefined {
  const session = (request ?? fetch)?.session;
  const credentials = session?.isClosed ? undefined : session?.connection.peerCredentials();
  if (!credentials) {
    const isUnix = session?.socket.address.family === 'unix';
    const cause = isUnix
      ? 'could not read peer credentials'
      : 'not listening on a Unix domain socket';
    log.text(Tag.VCL_Error, `vmod unix error: ${cause}`);
  }
  return credentials;
}

function ofPeer(
  signature: string,
  help: string,
  read: (peer: PeerCredentials, accounts: Accounts) => string | number | undefined,
  otherwise?: number,
): VmodFunction {
  return {
    signature,
    help,
    onlyIn: ['client', 'backend'],
    call(context) {
      const peer = credentialsOf(context);
      return peer ? read(peer, context.services.host.accounts) : otherwise;
    },
  };
}

export const unixModule: Vmod = {
  name: 'unix',
  functions: [
    ofPeer(
      'STRING user()',
      'The user at the other end of a Unix socket.',
      (peer, accounts) => accounts.findUser(peer.userId)?.name,
    ),
    ofPeer(
      'STRING group()',
      "That process's group.",
      (peer, accounts) => accounts.findGroup(peer.groupId)?.name,
    ),
    ofPeer('INT uid()', 'Its user id, or -1 on any other socket.', (peer) => peer.userId, -1),
    ofPeer('INT gid()', 'Its group id, or -1 on any other socket.', (peer) => peer.groupId, -1),
  ],
};
