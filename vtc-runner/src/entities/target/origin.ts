import type { Actor, Script, VerbTable, Word } from '../../engine/index.js';
import { Peer, type PeerContext } from '../http/peer.js';
import { Change } from '../sockets/change.js';
import type { Link } from '../sockets/link.js';
import { PATH_PREFIX } from './instance.js';
import { MessageReader, type Message } from './message.js';

const MAXIMUM_CONNECTIONS = 2000;

export interface OriginContext extends PeerContext {
  readonly origin: Origin;
  readonly request: Message;
}

/** The server behind a target. It takes requests on any connection, since reuse is the target's choice. */
export class Origin {
  /** Whose heads have arrived. */
  begunCount = 0;
  /** That arrived to their end, or to where they stopped making sense. */
  readonly requests: Message[] = [];
  readonly change = new Change();
  private answers: Word[] = [];
  private readonly links: Link[] = [];
  private readonly actor: Actor;

  constructor(
    private readonly script: Script,
    private readonly path: string,
    private readonly verbs: VerbTable<OriginContext>,
  ) {
    this.actor = script.actor('server', 'origin');
  }

  /** One for each request from now on. The last also answers all that follow. */
  answerWith(answers: readonly Word[]): void {
    this.answers = [...answers];
  }

  accept(link: Link): void {
    if (this.links.length >= MAXIMUM_CONNECTIONS) return link.close();
    const actor = this.script.actor('connection', String(this.links.push(link)), this.actor);
    actor.start(async () => {
      while (await this.exchange(link, actor));
      link.close();
    });
  }

  close(): void {
    for (const link of this.links) link.close();
  }

  /** Whether the connection can carry another. */
  private async exchange(link: Link, actor: Actor): Promise<boolean> {
    const reader = new MessageReader(link, actor);
    const request = await reader.head('a request');
    if (!request || this.isOfEarlierCheck(request)) return false;
    reader.trace(request);
    this.begunCount++;
    const peer = new Peer(this.script, actor, 'server', link);
    peer.isFatal = false;
    if (!(await this.readBody(reader, request, peer))) return false;
    this.requests.push(request);
    this.change.announce();
    await this.answer(peer, request);
    return request.isComplete && !request.asksToClose;
  }

  private async readBody(reader: MessageReader, request: Message, peer: Peer): Promise<boolean> {
    if (/100-continue/i.test(request.field('expect') ?? '')) {
      await peer.forgiving(() =>
        peer.send('HTTP/1.1 100 Continue', 'HTTP/1.1 100 Continue\r\n\r\n'),
      );
    }
    await reader.body(request, 'empty');
    return request.isComplete || !peer.link.hasEnded;
  }

  private async answer(peer: Peer, request: Message): Promise<void> {
    const { script, actor } = peer;
    const commands = this.answers.length > 1 ? this.answers.shift() : this.answers[0];
    if (commands)
      return actor.run(commands, this.verbs, { script, actor, peer, request, origin: this });
    const head = 'HTTP/1.1 200 OK\r\nCache-Control: no-store\r\nContent-Length: 6\r\n\r\n';
    const body = request.head.start[0] === 'HEAD' ? '' : 'origin';
    await peer.forgiving(() => peer.send('HTTP/1.1 200 OK', head + body));
  }

  /** A cache may refresh an object after the check that stored it has ended. */
  private isOfEarlierCheck({ text }: Message): boolean {
    return text.includes(PATH_PREFIX) && !text.includes(this.path);
  }
}
