import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  asInternetAddress,
  formatAddress,
  resolveEndpoint,
  SystemError,
  type Host,
  type Listener,
  type SocketAddress,
} from '../../../../daemon/src/index.js';
import type { Settings } from '../../engine/job.js';
import { Link } from '../sockets/link.js';
import { parseHeadText } from '../../wire/http1.js';
import { UsageError } from '../../base/usage-error.js';
import { PROTOCOLS, type Description, type Protocol } from './description.js';
import { Program, type Variables } from './program.js';

const ANY_PORT = '127.0.0.1:0';
const BACKLOG = 1024;
const RETRY_MS = 25;

export const DEFAULT_START_SECONDS = 20;

/** Every path of a check starts so, and goes on with a part of its own. */
export const PATH_PREFIX = '/vtc-check-';

const VARIABLE_NAMES: Readonly<Record<Protocol, string>> = {
  http1: 'LISTEN',
  http2: 'LISTEN_HTTP2',
  'proxy-protocol': 'LISTEN_PROXY',
};

const READY =
  'HTTP/1.1 200 OK\r\nCache-Control: no-store\r\nConnection: close\r\nContent-Length: 5\r\n\r\nready';

/** One running target, and the socket of its origin. It serves one check at a time. */
export class Instance {
  readonly addresses: Readonly<Record<Protocol, SocketAddress>>;
  readonly program: Program | undefined;
  /** It has been told to drain, and is of no use to another check. */
  isSpent = false;
  /** Takes the connections that the target opens to its origin. */
  onOriginConnection: ((link: Link) => void) | undefined;
  private readonly origin: Listener;
  private isStopped = false;

  constructor(
    readonly description: Description,
    private readonly host: Host,
    settings: Settings,
  ) {
    this.origin = this.listen(description.origin ?? ANY_PORT);
    try {
      this.addresses = this.chooseAddresses();
      if (description.start) this.program = new Program(description, this.variables(), settings);
    } catch (error) {
      this.origin.close();
      throw error;
    }
    this.origin.startAccepting((result) => {
      if (result instanceof SystemError) return;
      (this.onOriginConnection ?? answerProbe)(new Link(result));
    });
  }

  /** Returns once a request has gone through to the origin and back. `when` completes the error. */
  async requireWorking(seconds: number, when: string): Promise<void> {
    const deadline = this.host.clock.monotonic() + seconds;
    let trouble: string | undefined;
    do {
      trouble = await this.probe(Math.max(deadline - this.host.clock.monotonic(), 0.1));
      if (trouble === undefined) return;
      await sleep(RETRY_MS);
    } while (!this.isStopped && !this.program?.ending && this.host.clock.monotonic() < deadline);
    const cause = this.program?.ending ?? `passed no request on within ${seconds} s (${trouble})`;
    const output = this.program?.output.trimEnd();
    const shown = output ? ` Its output:\n${output.replace(/^/gm, '  ')}` : '';
    throw new UsageError(`The target ${this.description.name} ${cause} ${when}.${shown}`);
  }

  async isListening(): Promise<boolean> {
    const result = await this.connect();
    if (result instanceof Link) result.close();
    return result instanceof Link;
  }

  stop(): void {
    if (this.isStopped) return;
    this.isStopped = true;
    this.program?.kill();
    this.origin.close();
  }

  /** Says what went wrong, if anything did. */
  private async probe(seconds: number): Promise<string | undefined> {
    const link = await this.connect(seconds);
    if (!(link instanceof Link)) return link;
    const timer = this.host.clock.after(seconds, () => link.close());
    link.connection.write(
      `GET ${PATH_PREFIX}probe-${randomUUID()} HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n\r\n`,
    );
    while (!link.hasEnded && !parseHeadText(link.unread)) await link.more();
    timer.cancel();
    link.close();
    if (/^HTTP\/1\.\d 200/.test(link.unread)) return undefined;
    const line = link.unread.slice(0, 80).split(/\r?\n/, 1)[0];
    return line === '' ? 'it did not answer' : `it answered ${JSON.stringify(line)}`;
  }

  private connect(seconds = 1): Promise<Link | string> {
    return new Promise((resolve) => {
      const timer = this.host.clock.after(seconds, () => {
        pending.cancel();
        resolve('it took no connection');
      });
      const pending = this.host.network.connect(this.addresses.http1, (result) => {
        timer.cancel();
        resolve(result instanceof SystemError ? result.message : new Link(result));
      });
    });
  }

  private chooseAddresses(): Record<Protocol, SocketAddress> {
    // All are held at once, or the system might hand out one port twice.
    const held: Listener[] = [];
    const entries = PROTOCOLS.map((protocol) => {
      const fixed = this.description.listen[protocol];
      if (fixed !== undefined) return [protocol, this.resolve(fixed)];
      held.push(this.listen(ANY_PORT));
      return [protocol, held.at(-1)!.address];
    });
    for (const listener of held) listener.close();
    return Object.fromEntries(entries) as Record<Protocol, SocketAddress>;
  }

  private variables(): Variables {
    const named = PROTOCOLS.map((each) => [VARIABLE_NAMES[each], this.addresses[each]] as const);
    return Object.fromEntries(
      [...named, ['ORIGIN', this.origin.address] as const].flatMap(([name, address]) => [
        [name, formatAddress(address)],
        [`${name}_PORT`, String(asInternetAddress(address).port)],
      ]),
    );
  }

  private listen(text: string): Listener {
    return this.blaming(text, () =>
      this.host.network.listen(this.resolve(text), { backlog: BACKLOG }),
    );
  }

  private resolve(text: string): SocketAddress {
    return this.blaming(text, () => resolveEndpoint(this.host.network, text, '80')[0]);
  }

  private blaming<T>(address: string, work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      throw new UsageError(
        `${this.description.name}: cannot use the address ${address}: ${error.message}`,
      );
    }
  }
}

async function answerProbe(link: Link): Promise<void> {
  while (!link.hasEnded && !parseHeadText(link.unread)) await link.more();
  if (!link.hasEnded) link.connection.write(READY);
  link.close();
}
