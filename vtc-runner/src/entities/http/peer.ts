import type { Bytes } from '../../../../daemon/src/index.js';
import {
  ScriptError,
  verb,
  type Actor,
  type Call,
  type CheckContext,
  type Context,
  type Script,
  type Verb,
} from '../../engine/index.js';
import type { VerbDefinition } from '../../engine/verb.js';
import { NO_HEAD, type Head } from '../../wire/http1.js';
import { WireError, type Parser } from '../../wire/parser.js';
import type { Acceptor } from '../sockets/acceptor.js';
import { ConnectionFailure, type Link } from '../sockets/link.js';
import { Reception, receptionOf, type Role } from './reception.js';

export interface PeerContext extends Context {
  readonly peer: Peer;
  /** In a stream, the stream's. */
  readonly reception?: Reception;
}

/** A client's or server's state during one pass through its commands. */
export class Peer {
  isFatal = true;
  timeoutSeconds: number;
  gzipLevel = 0;
  gzipResidual: number | undefined;
  readonly reception = new Reception();
  /** The last ones received. */
  request: Head = NO_HEAD;
  response: Head = NO_HEAD;
  /** Of the last message received, so far. */
  body: Bytes | undefined;
  /** Undefined until a body has been read as far as the script asked. */
  bodyBytes: number | undefined;
  chunkBytes: number | undefined;
  /** The answer to the last request has no body. */
  sentHead = false;
  exchanges = 0;
  onRequest: ((method: string, url: string) => void) | undefined;
  /** Present while the connection speaks HTTP/2. */
  session: { finish(): Promise<void> } | undefined;

  constructor(
    readonly script: Script,
    readonly actor: Actor,
    readonly role: Role,
    public link: Link,
    /** Where `accept` gets the next connection. */
    readonly acceptor?: Acceptor,
  ) {
    this.timeoutSeconds = script.settings.timeoutSeconds / 2;
  }

  /** Undefined if the connection ends first. */
  tryRead<T>(what: string, parser: Parser<T>): Promise<T | undefined> {
    // varnishtest forgives a timeout by waiting on.
    const timeoutSeconds = this.isFatal ? this.timeoutSeconds : undefined;
    return this.link.read(this.actor, what, parser, timeoutSeconds);
  }

  async read<T>(what: string, parser: Parser<T>): Promise<T> {
    const value = await this.tryRead(what, parser);
    if (value === undefined) throw this.link.endedBefore(what);
    return value;
  }

  send(summary: string, bytes: string, actor = this.actor): Promise<void> {
    actor.sent({ text: summary, detail: bytes, connection: this.link.connection });
    return this.link.write(actor, bytes);
  }

  received(summary: string, bytes?: string): void {
    this.actor.received({ text: summary, detail: bytes, connection: this.link.connection });
  }

  /** Throws, unless `non_fatal` covers the error. */
  forgive(error: unknown): void {
    const failure = error instanceof WireError ? new ConnectionFailure(error.message) : error;
    if (this.isFatal || !(failure instanceof ConnectionFailure)) throw failure;
    this.actor.note(`Not fatal: ${failure.message}`);
  }

  async forgiving(work: () => unknown): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.forgive(error);
    }
  }

  beginExchange(): void {
    this.actor.progress = `${ordinal(++this.exchanges)} exchange`;
  }

  /** Waits for every stream, and goes back to plain bytes. */
  async leaveHttp2(): Promise<void> {
    await this.session?.finish();
    this.session = undefined;
  }
}

export interface PeerVerb<C extends PeerContext, Target> extends VerbDefinition<C, Target> {
  readonly only?: Role;
  readonly isHttp1Only?: boolean;
  /** What it changes of the messages that `expect` may look at, and any mistake that this shows. */
  readonly advance?: (reception: Reception, call: Call<never>, role: Role) => ScriptError | void;
}

/** A verb of a client, server or stream, whose trouble with the connection `non_fatal` forgives. */
export function peerVerb<Target = void, C extends PeerContext = PeerContext>(
  definition: PeerVerb<C, Target>,
): Verb<C> {
  const { name, only, isHttp1Only, help, check, advance, run } = definition;
  const requireRole = (role: Role): void => {
    if (!only || only === role) return;
    throw new ScriptError(`${name} is only for a ${only}, and this is a ${role}`);
  };
  return verb<C, Target>({
    ...definition,
    help: only ? `${help} Only in a ${only}.` : help,
    foresee: (call, context) => {
      const role = roleIn(context);
      if (role) context.object(advance?.(receptionOf(context.scope), call, role) ?? undefined);
    },
    check: (call, context) => {
      const role = roleIn(context);
      if (role) requireRole(role);
      check?.(call, context);
    },
    run: (context, call) => {
      const { peer } = context;
      requireRole(peer.role);
      if (isHttp1Only && peer.session) {
        throw new ScriptError(`${name} is for HTTP/1, and this connection speaks HTTP/2`, {
          hint: 'Requests and responses go inside "stream" there.',
        });
      }
      context.actor.object(
        advance?.(context.reception ?? peer.reception, call, peer.role) ?? undefined,
      );
      return peer.forgiving(() => run(context, call));
    },
  });
}

export function roleIn({ ownerKind }: CheckContext): Role | undefined {
  return ownerKind === 'client' || ownerKind === 'server' ? ownerKind : undefined;
}

const ORDINALS = ['first', 'second', 'third', 'fourth', 'fifth', 'sixth', 'seventh', 'eighth'];

function ordinal(count: number): string {
  const isTeen = Math.floor(count / 10) % 10 === 1;
  const suffix = (!isTeen && ['st', 'nd', 'rd'][(count % 10) - 1]) || 'th';
  return ORDINALS[count - 1] ?? `${count}${suffix}`;
}
