import {
  formatAddress,
  type Listener,
  type SocketAddress,
  SystemError,
  toBytes,
} from '../../../../daemon/src/index.js';
import { HarnessError, ScriptError, type Actor, type Script } from '../../engine/index.js';
import { resolveAddress, type WrittenAddress } from './address.js';
import { Change } from './change.js';
import { Link } from './link.js';

const BACKLOG = 1024;

/** Listens on the first of the address's meanings that works. */
export function listen(script: Script, written: WrittenAddress): Listener {
  let reason = '';
  for (const address of resolveAddress(script, written)) {
    try {
      return listenAt(script, address);
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      reason = error.message;
    }
  }
  throw new ScriptError(`Cannot listen on ${written.text}: ${reason}`, { at: written.span });
}

function listenAt({ host }: Script, address: SocketAddress): Listener {
  const path = address.family === 'unix' && address.path.startsWith('/') && address.path;
  if (path && host.files.status(path)?.kind === 'socket') host.files.remove(path);
  const listener = host.network.listen(address, { backlog: BACKLOG });
  // A daemon's worker connects as another user.
  if (path) host.files.changeMode(path, 0o777);
  return listener;
}

/** Looks at a new connection before any script does. True if it has dealt with it. */
export type Screen = (link: Link) => Promise<boolean>;

/** A listen socket whose connections wait until a script takes them. */
export class Acceptor {
  readonly address: SocketAddress;
  private readonly listener: Listener;
  private readonly waiting: (Link | SystemError)[] = [];
  private readonly beingScreened = new Set<Link>();
  private isAccepting = false;
  private readonly arrival = new Change();

  constructor(
    script: Script,
    written: WrittenAddress,
    private readonly screens: readonly Screen[] = [],
  ) {
    this.listener = listen(script, written);
    this.address = this.listener.address;
    this.listener.startAccepting((result) => {
      if (result instanceof SystemError) this.enqueue(result);
      else if (screens.length > 0) void this.screen(new Link(result));
      else this.enqueue(this.admit(new Link(result)));
    });
  }

  /** What each connection that nobody has taken began with. */
  get waitingLines(): string[] {
    const links = this.waiting.filter((each) => each instanceof Link);
    return links.map(({ unread }) => unread.split(/\r?\n/, 1)[0]);
  }

  async accept(actor: Actor): Promise<Link> {
    this.isAccepting = true;
    while (this.waiting.length === 0) await actor.wait('a connection', this.arrival.next());
    this.isAccepting = false;
    const result = this.waiting.shift()!;
    if (!(result instanceof SystemError)) return result;
    throw new HarnessError(
      `Cannot accept on ${toBytes(formatAddress(this.address))}: ${result.message}`,
    );
  }

  close(): void {
    this.listener.close();
    for (const link of this.beingScreened) link.close();
    this.beingScreened.clear();
    for (const each of this.waiting.splice(0)) {
      if (!(each instanceof SystemError)) each.connection.abort({ reset: true });
    }
  }

  private enqueue(result: Link | SystemError): void {
    this.waiting.push(result);
    this.arrival.announce();
  }

  private async screen(link: Link): Promise<void> {
    this.beingScreened.add(link);
    let isDealtWith = false;
    for (const screen of this.screens) isDealtWith ||= await screen(link);
    if (this.beingScreened.delete(link) && !isDealtWith) this.enqueue(link);
  }

  /** One that has to wait is read once, so that a timeout can tell what it wanted. */
  private admit(link: Link): Link {
    if (!this.isAccepting) void link.more();
    return link;
  }
}
