import { asInternetAddress, type Bytes, parseIp } from '../../../daemon/src/index.js';
import {
  didYouMean,
  ScriptError,
  verb,
  type Actor,
  type Context,
  type Entity,
  type Outlook,
  type Script,
  type Span,
  type Word,
} from '../engine/index.js';
import { FINAL_WAIT_SECONDS } from '../engine/outstanding.js';
import { encodeProxy1, encodeProxy2, type ProxyEndpoint } from '../wire/proxy.js';
import { applyInTurn, Background, waitOption } from './background.js';
import { commandsOperand, Conversation, conversationOptions } from './http/conversation.js';
import { defaultDestination, resolveAddress, type WrittenAddress } from './sockets/address.js';
import { connect, type Link } from './sockets/link.js';
import { sourceSocketFor } from './varnish/for-clients.js';
import { blaming } from './wire-errors.js';

/** One that is told where to connect is meant to do only that. Any other may be misspelled. */
export function blankClient(name: string, others: readonly string[], at?: Span): ScriptError {
  const hint = didYouMean(name, others) ?? 'If that is meant, give it an empty block: {}.';
  return new ScriptError(`client ${name} has no block, so it only connects and hangs up`, {
    at,
    hint,
  });
}

export class Client implements Entity {
  readonly kind = 'client';
  readonly conversation: Conversation;
  readonly background: Background;
  destination: WrittenAddress | undefined;
  private source: Word | undefined;
  private proxyHeader: { readonly summary: string; readonly bytes: string } | undefined;
  private readonly actor: Actor;

  constructor(
    private readonly script: Script,
    readonly name: string,
  ) {
    this.actor = script.actor(this.kind, name);
    this.conversation = new Conversation(script, this.kind);
    this.background = new Background(this.actor);
  }

  setProxyHeader(version: 1 | 2, word: Word): void {
    const [from, to, ...tlvs] = word.text.trim().split(/\s+/);
    if (to === undefined || (version === 1 && tlvs.length > 0)) {
      throw new ScriptError('Expected "CLIENT_IP:PORT SERVER_IP:PORT"', { at: word.span });
    }
    const [client, server] = [from, to].map((text) => this.proxyEndpoint(text, word));
    const bytes = blaming(word, () =>
      version === 1 ? encodeProxy1(client, server) : encodeProxy2(client, server, tlvs),
    );
    this.proxyHeader = { summary: `PROXY v${version} ${word.text}`, bytes };
    this.source = undefined;
  }

  setSource(word: Word): void {
    if (!parseIp(word.text))
      throw new ScriptError(`"${word.text}" is not an IP address`, { at: word.span });
    this.source = word;
  }

  start(): void {
    const isBlank =
      !this.conversation.commands && !this.destination && !this.source && !this.proxyHeader;
    if (isBlank) {
      const others = this.script
        .entities(Client)
        .filter(({ conversation }) => conversation.commands);
      this.script.top.object(
        blankClient(
          this.name,
          others.map(({ name }) => name),
        ),
      );
    }
    const destination = this.destination ?? defaultDestination(this.script, this.name);
    this.background.start(() => this.conversation.run(this.actor, () => this.open(destination)));
  }

  /** One that only holds a connection, or keeps up some traffic, may never be meant to finish. */
  async complete(top: Actor, outlook: Outlook): Promise<void> {
    const { background, conversation, actor } = this;
    if (!background.isRunning) return;
    if (conversation.isFatal) await background.allow(top, FINAL_WAIT_SECONDS);
    const { commands, repeat } = conversation;
    const span = repeat > 1 ? undefined : actor.span;
    if (background.isRunning && commands && outlook.hasCheckAhead(commands, span))
      await background.settle(top);
  }

  finish(top: Actor): Promise<void> {
    return this.background.settle(top);
  }

  private async open(destination: WrittenAddress): Promise<Link> {
    if (this.source) return this.openFrom(this.source, destination);
    const { actor, proxyHeader } = this;
    const link = await connect(this.script, actor, destination);
    if (proxyHeader) {
      actor.sent({ text: proxyHeader.summary, connection: link.connection });
      link.connection.write(proxyHeader.bytes);
    }
    return link;
  }

  /** The daemon is told the address, which this machine need not have. */
  private async openFrom({ text, span }: Word, destination: WrittenAddress): Promise<Link> {
    const { script, actor } = this;
    const link = await connect(script, actor, sourceSocketFor(script, destination, span));
    const family = text.includes(':') ? 'ipv6' : 'ipv4';
    const wanted = asInternetAddress(resolveAddress(script, destination)[0]);
    const loopback = family === 'ipv6' ? '::1' : '127.0.0.1';
    const client = {
      family,
      ip: text,
      port: asInternetAddress(link.connection.local).port,
    } as const;
    const server = {
      family,
      ip: wanted.family === family ? wanted.ip : loopback,
      port: wanted.port,
    } as const;
    actor.note(`Connected from ${text}`);
    link.connection.write(encodeProxy2(client, server, []));
    return link;
  }

  private proxyEndpoint(text: Bytes, { span }: Word): ProxyEndpoint {
    const [address] = resolveAddress(this.script, { text, span });
    if (address.family !== 'unix') return address;
    throw new ScriptError(`A PROXY header needs IP addresses, not ${text}`, { at: span });
  }
}

export const client = verb<Context, Client>({
  name: 'client',
  entityLetter: 'c',
  values: ['NAME'],
  help: 'A fake HTTP client. It connects to `varnish v1` unless told otherwise. Any option but `-wait` first waits for a run under way.',
  example: `server s1 {
    rxreq
    txresp -body "hello"
} -start

client c1 -connect \${s1_sock} {
    txreq -url /greeting
    rxresp
    expect resp.body == "hello"
} -run`,
  operand: commandsOperand,
  options: {
    '-connect': {
      values: ['ADDRESS'],
      help: 'Where to connect: "HOST PORT", "HOST:PORT", "/path" or "@abstract".',
      apply: (target, address) => (target.destination = address),
    },
    '-from': {
      isAddition: true,
      values: ['IP'],
      help: 'The address that a `varnish` sees as `client.ip`. Any IPv4 or IPv6 address will do.',
      apply: (target, address) => target.setSource(address),
    },
    '-proxy1': {
      values: ['ADDRESSES'],
      help: 'Starts each connection with a PROXY v1 header for "CLIENT_IP:PORT SERVER_IP:PORT".',
      apply: (target, addresses) => target.setProxyHeader(1, addresses),
    },
    '-proxy2': {
      values: ['ADDRESSES'],
      help: 'The same in version 2. TLVs may follow the addresses, as in `alpn=h2` or `0xe0=0x0102`.',
      apply: (target, addresses) => target.setProxyHeader(2, addresses),
    },
    ...conversationOptions,
    '-start': { help: 'Starts it in the background.', apply: (target) => target.start() },
    '-wait': waitOption,
    '-run': { help: 'Starts it and waits.', apply: (target) => target.start() },
  },
  run({ script, actor }, call) {
    const [name] = call.values;
    const target = script.entity(Client, name, () => new Client(script, name.text));
    return applyInTurn(call, target, actor);
  },
});
