import { randomUUID } from 'node:crypto';
import { formatAddress, toBytes } from '../../../../daemon/src/index.js';
import {
  ScriptError,
  type Actor,
  type Entity,
  type Script,
  type Settings,
  type VerbTable,
} from '../../engine/index.js';
import { Peer, type PeerContext } from '../http/peer.js';
import { defineAddressMacros, type WrittenAddress } from '../sockets/address.js';
import { connect } from '../sockets/link.js';
import type { Protocol } from './description.js';
import type { Http2Session } from './http2-session.js';
import { PATH_PREFIX, type Instance } from './instance.js';
import { Message } from './message.js';
import { Origin, type OriginContext } from './origin.js';

/** Below the five seconds after which many proxies close an idle connection anyway. */
export const DEFAULT_PATIENCE_SECONDS = 3;

/** How `vtc conform` lets many scripts use one running target. */
export interface LendingSettings extends Settings {
  readonly loan?: { readonly instance: Instance; readonly patienceSeconds: number };
}

/** A target as one script sees it. */
export class Target implements Entity {
  readonly kind = 'target';
  readonly name = 'target';
  /** No other script uses it, so nothing is cached under it. */
  readonly path = `${PATH_PREFIX}${randomUUID().slice(0, 13)}`;
  readonly origin: Origin;
  /** As of the last `drain`. */
  isListening = true;

  constructor(
    private readonly script: Script,
    readonly instance: Instance,
    readonly protocol: Protocol,
    originVerbs: VerbTable<OriginContext>,
  ) {
    this.origin = new Origin(script, this.path, originVerbs);
    instance.onOriginConnection = (link) => this.origin.accept(link);
    defineAddressMacros(script, this.name, instance.addresses[protocol]);
    script.macros.define('url', toBytes(this.path));
  }

  static of(script: Script): Target {
    const [target] = script.entities(Target);
    if (target) return target;
    throw new ScriptError('There is no target yet', { hint: 'Put a line "target" before this.' });
  }

  get patienceSeconds(): number {
    const { loan }: LendingSettings = this.script.settings;
    return loan?.patienceSeconds ?? DEFAULT_PATIENCE_SECONDS;
  }

  dispose(): void {
    this.instance.onOriginConnection = undefined;
    this.origin.close();
  }
}

/** A client of the target. */
export class Agent {
  /** The last one received. */
  response = new Message();
  /** The code with which its stream was reset. */
  reset: number | undefined;
  http2: Http2Session | undefined;
  /** Of the last frame that the script sent. */
  lastStream = 0;

  private constructor(
    readonly target: Target,
    readonly peer: Peer,
  ) {}

  static async connect(script: Script, actor: Actor): Promise<Agent> {
    const target = Target.of(script);
    const peer = new Peer(script, actor, 'client', await connect(script, actor, addressOf(target)));
    // A target may close while a bad request is still being sent.
    peer.isFatal = false;
    peer.timeoutSeconds = target.patienceSeconds;
    script.onEnd(() => peer.link.close());
    return new Agent(target, peer);
  }

  async reconnect(): Promise<void> {
    const { peer } = this;
    peer.link.close();
    peer.link = await connect(peer.script, peer.actor, addressOf(this.target));
    this.response = new Message();
    this.http2 = undefined;
  }
}

export interface AgentContext extends PeerContext {
  readonly agent: Agent;
}

function addressOf({ instance, protocol }: Target): WrittenAddress {
  return { text: toBytes(formatAddress(instance.addresses[protocol])) };
}
