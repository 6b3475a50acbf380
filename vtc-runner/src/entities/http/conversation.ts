// What clients and servers have in common: a list of commands, run on one connection after another.
import { block, type Actor, type Option, type Script, type Word } from '../../engine/index.js';
import type { Acceptor } from '../sockets/acceptor.js';
import type { Link } from '../sockets/link.js';
import type { Role } from './reception.js';
import { Peer } from './peer.js';
import { httpVerbs } from './verbs.js';

export class Conversation {
  commands: Word | undefined;
  repeat = 1;
  keepAlive = false;
  receiveBufferBytes: number | undefined;
  onRequest: Peer['onRequest'];
  private latest: Peer | undefined;

  constructor(
    private readonly script: Script,
    private readonly role: Role,
  ) {}

  /** Trouble with its connection would fail the script. */
  get isFatal(): boolean {
    return this.latest?.isFatal ?? true;
  }

  async run(actor: Actor, open: () => Promise<Link>, acceptor?: Acceptor): Promise<void> {
    const { script, commands } = this;
    let peer: Peer | undefined;
    this.latest = undefined;
    try {
      for (let round = 0; round < this.repeat && !script.isEnding; round++) {
        actor.progress = undefined;
        if (!this.keepAlive) peer?.link.close();
        const link = peer && this.keepAlive ? peer.link : await open();
        peer = this.latest = new Peer(script, actor, this.role, link, acceptor);
        peer.onRequest = this.onRequest;
        if (this.receiveBufferBytes) {
          link.connection.setOption('receiveBuffer', this.receiveBufferBytes);
        }
        if (commands) await actor.run(commands, httpVerbs, { script, actor, peer });
        await peer.leaveHttp2();
        if (!script.isEnding) actor.object(peer.reception.leftUnread());
      }
    } finally {
      peer?.link.close();
    }
  }

  /** The same commands for a single connection. */
  once(): Conversation {
    return Object.assign(new Conversation(this.script, this.role), this, { repeat: 1 });
  }
}

export interface Speaker {
  readonly conversation: Conversation;
}

export const commandsOperand: Option<Speaker> = {
  values: [block('COMMANDS', () => httpVerbs)],
  help: 'What to do on each connection.',
  apply: ({ conversation }, commands) => (conversation.commands = commands),
};

export const conversationOptions: Readonly<Record<string, Option<Speaker>>> = {
  '-repeat': {
    values: ['COUNT'],
    help: 'Runs the commands this many times, each on a new connection.',
    apply: ({ conversation }, count) => (conversation.repeat = count.integer()),
  },
  '-keepalive': {
    help: 'Makes `-repeat` stay on one connection.',
    apply: ({ conversation }) => (conversation.keepAlive = true),
  },
  '-rcvbuf': {
    values: ['BYTES'],
    help: "The size of the socket's receive buffer.",
    apply: ({ conversation }, size) => (conversation.receiveBufferBytes = size.integer()),
  },
};
