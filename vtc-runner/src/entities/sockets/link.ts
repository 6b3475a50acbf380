import {
  type Bytes,
  bytesOf,
  type Connection,
  formatAddress,
  NO_BYTES,
  type SocketAddress,
  SystemError,
  toBytes,
} from '../../../../daemon/src/index.js';
import { ExpectationFailure, type Actor, type Script } from '../../engine/index.js';
import type { Parser } from '../../wire/parser.js';
import { resolveAddress, type WrittenAddress } from './address.js';
import { Change } from './change.js';

/** The most that a peer holds of one message, sent or received. */
export const MAXIMUM_MESSAGE_BYTES = 256 * 1024 * 1024;

const CONNECT_TIMEOUT_SECONDS = 10;

/** The connection ended, broke, or carried nonsense. `non_fatal` forgives exactly these. */
export class ConnectionFailure extends ExpectationFailure {}

/**
 * A connection that is read only while somebody waits for bytes, so that a script which does not
 * read puts pressure on the other side.
 */
export class Link {
  /** Has arrived, and nobody has taken it. */
  unread = NO_BYTES;
  /** Nothing more will arrive. */
  hasEnded = false;
  error: SystemError | undefined;
  private isBlocked = false;
  private isClosed = false;
  private readonly arrival = new Change();
  private readonly drain = new Change();

  constructor(readonly connection: Connection) {
    connection.setHandler({
      onData: (bytes) => {
        this.unread = this.unread.concat(bytesOf(bytes));
        if (!this.isBlocked) connection.pause();
        this.arrival.announce();
      },
      onEnd: () => this.end(),
      onDrain: () => this.unblock(),
      onError: (error) => {
        this.error = error;
        this.end();
        this.unblock();
      },
    });
    connection.pause();
  }

  /** Settles when more has arrived, or nothing more will. */
  more(): Promise<void> {
    if (this.hasEnded) return Promise.resolve();
    if (this.unread.length > MAXIMUM_MESSAGE_BYTES) {
      throw new ExpectationFailure(`A message is larger than ${MAXIMUM_MESSAGE_BYTES} bytes`);
    }
    this.connection.resume();
    return this.arrival.next();
  }

  /** Takes a value if all its bytes are there. */
  parse<T>(parser: Parser<T>): T | undefined {
    const parsed = parser(this.unread);
    if (parsed) this.take(parsed.length);
    return parsed?.value;
  }

  take(mostBytes = Infinity): Bytes {
    const bytes = this.unread.slice(0, mostBytes);
    this.unread = this.unread.slice(bytes.length);
    return bytes;
  }

  /** Undefined if the connection ends first. The timeout counts from the last byte. */
  async read<T>(
    actor: Actor,
    what: string,
    parser: Parser<T>,
    timeoutSeconds?: number,
  ): Promise<T | undefined> {
    for (;;) {
      const value = this.parse(parser);
      if (value !== undefined || this.hasEnded) return value;
      await actor.wait(what, this.more(), timeoutSeconds);
    }
  }

  /** Returns once the kernel has taken every byte. */
  async write(actor: Actor, bytes: string): Promise<void> {
    if (this.isClosed) throw new ConnectionFailure('Cannot send on a connection that is closed');
    if (!this.error && bytes !== '' && !this.connection.write(bytes)) this.block();
    while (this.isBlocked) await actor.wait('the other side to read', this.drain.next());
    if (this.error) throw new ConnectionFailure(`Could not send: ${this.error.message}`);
  }

  sendUrgent(bytes: string): void {
    try {
      this.connection.sendUrgent(bytes);
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      throw new ConnectionFailure(`Could not send: ${error.message}`);
    }
  }

  /** For when `read` found nothing. */
  endedBefore(what: string): ConnectionFailure {
    const how = this.error ? `broke (${this.error.message})` : 'was closed';
    return new ConnectionFailure(`The connection ${how} before ${what}`);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    // Only a cancelled writer leaves bytes queued, and nobody may ever read them.
    if (this.isBlocked) this.connection.abort();
    else this.connection.close();
    this.end();
  }

  private end(): void {
    this.hasEnded = true;
    this.arrival.announce();
  }

  /** If the write fails, an answer that came before the failure must not be lost. */
  private block(): void {
    this.isBlocked = true;
    this.connection.resume();
  }

  private unblock(): void {
    this.isBlocked = false;
    this.drain.announce();
  }
}

/** Tries each address of the destination in turn. */
export async function connect(script: Script, actor: Actor, to: WrittenAddress): Promise<Link> {
  let reason = '';
  // Under ignore_unknown_macro, the address may be of something that has started since.
  const text = script.macros.ignoreUnknown ? script.macros.expandText(to.text) : to.text;
  for (const address of resolveAddress(script, { text, span: to.span })) {
    const result = await attempt(script, actor, address);
    if (!(result instanceof SystemError)) return new Link(result);
    reason = result.message;
  }
  throw new ExpectationFailure(`Could not connect to ${text}: ${reason}`, { at: to.span });
}

async function attempt(
  script: Script,
  actor: Actor,
  address: SocketAddress,
): Promise<Connection | SystemError> {
  let cancel: (() => void) | undefined;
  const outcome = new Promise<Connection | SystemError>((resolve) => {
    const pending = script.host.network.connect(address, (result) => {
      cancel = () => result instanceof SystemError || result.abort();
      resolve(result);
    });
    cancel = () => pending.cancel();
  });
  try {
    return await actor.wait(
      `a connection to ${toBytes(formatAddress(address))}`,
      outcome,
      CONNECT_TIMEOUT_SECONDS,
    );
  } catch (error) {
    cancel?.();
    throw error;
  }
}
