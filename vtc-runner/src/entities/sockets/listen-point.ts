import { formatAddress, type SocketAddress, toBytes } from '../../../../daemon/src/index.js';
import type { Actor, Script } from '../../engine/index.js';
import { Acceptor, type Screen } from './acceptor.js';
import { defaultListenAddress, defineAddressMacros, type WrittenAddress } from './address.js';

/** Where a server or tunnel listens, across its starts. */
export class ListenPoint {
  /** Undefined until it is first opened. */
  address: SocketAddress | undefined;
  acceptor: Acceptor | undefined;
  readonly screens: Screen[] = [];
  private written: WrittenAddress | undefined;

  constructor(
    private readonly script: Script,
    private readonly owner: Actor,
  ) {}

  moveTo(address: WrittenAddress): void {
    this.close();
    this.written = address;
  }

  open(): Acceptor {
    if (this.acceptor) return this.acceptor;
    const { script, owner } = this;
    this.acceptor = new Acceptor(
      script,
      this.written ?? defaultListenAddress(script),
      this.screens,
    );
    this.address = this.acceptor.address;
    // Opening it again takes the same port, since VCL may name it.
    this.written = { text: toBytes(formatAddress(this.address)) };
    defineAddressMacros(script, owner.name, this.address);
    owner.note(`Listening on ${this.written.text}`);
    return this.acceptor;
  }

  close(): void {
    this.acceptor?.close();
    this.acceptor = undefined;
  }
}
