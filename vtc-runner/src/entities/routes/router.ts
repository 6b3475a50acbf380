import {
  ExpectationFailure,
  ScriptError,
  type Actor,
  type Script,
  type Word,
} from '../../engine/index.js';
import { headerValues } from '../../wire/http1.js';
import { Peer } from '../http/peer.js';
import { receiveRequest } from '../http/receive.js';
import { httpVerbs } from '../http/verbs.js';
import type { Acceptor } from '../sockets/acceptor.js';
import type { Link } from '../sockets/link.js';
import { RoutePattern } from './pattern.js';
import type { RequestTally } from './request-tally.js';

interface Route {
  readonly pattern: RoutePattern;
  readonly commands: Word;
}

/** Answers any number of requests, on any number of connections at once. */
export class Router {
  private routes: Route[] = [];
  private connectionCount = 0;

  constructor(
    private readonly script: Script,
    private readonly server: Actor,
    private readonly requests: RequestTally,
  ) {}

  get hasRoutes(): boolean {
    return this.routes.length > 0;
  }

  add(word: Word, commands: Word): void {
    const pattern = new RoutePattern(word);
    const needless = /(?<=^\s*)rxreq\b/.exec(commands.text.slice(0, 1000));
    if (needless) {
      const at = commands.spanOf(needless.index, needless.index + needless[0].length);
      throw new ScriptError('A route has received its request already', {
        at,
        hint: 'Leave rxreq out.',
      });
    }
    const others = this.routes.filter((route) => route.pattern.text !== pattern.text);
    this.routes = [{ pattern, commands }, ...others].sort(
      (one, other) => other.pattern.precision - one.pattern.precision,
    );
  }

  async serve(acceptor: Acceptor): Promise<void> {
    for (;;) {
      const link = await acceptor.accept(this.server);
      const actor = this.script.actor('connection', String(++this.connectionCount), this.server);
      actor.start(() => this.converse(actor, link).finally(() => link.close()));
    }
  }

  private async converse(actor: Actor, link: Link): Promise<void> {
    const { script } = this;
    const peer = new Peer(script, actor, 'server', link);
    peer.onRequest = (method, url) => this.requests.add(method, url);
    while (!script.isEnding) {
      // A cache may drop a connection whenever it likes.
      peer.isFatal = false;
      // The next request has nothing to do with the last route's line.
      actor.span = undefined;
      while (link.unread === '' && !link.hasEnded) await actor.wait('a request', link.more());
      if (link.unread === '') return;
      await peer.forgiving(() => receiveRequest(peer));
      if (peer.bodyBytes === undefined) return;
      peer.reception.receive('req', 'whole');
      await actor.run(this.routeFor(peer).commands, httpVerbs, { script, actor, peer });
      if (isLastRequest(peer)) return;
    }
  }

  private routeFor({ request }: Peer): Route {
    const [method = '', url = ''] = request.start;
    const route = this.routes.find(({ pattern }) => pattern.fits(method, url));
    if (route) return route;
    throw new ExpectationFailure(`${this.server.name} has no route for ${method} ${url}`, {
      at: this.routes[0].commands.span,
      hint: `It has: ${this.routes.map(({ pattern }) => pattern.text).join(', ')}. The route * takes all the rest.`,
    });
  }
}

/** `txresp` sends its body even after HEAD, which must not be taken for the next response. */
function isLastRequest({ request }: Peer): boolean {
  const [method, , protocol] = request.start;
  const wantsClose = headerValues(request, 'connection').some((value) => /\bclose\b/i.test(value));
  return wantsClose || method === 'HEAD' || protocol === 'HTTP/1.0';
}
