import type { ConnectionHandler, Timer } from '../base/host/index.js';
import { Tag } from '../facts/telemetry/writer.js';
import { decodeProxyHeader, type ProxyHeader } from '../protocols/proxy-protocol/decode.js';
import type { SessionProtocol } from '../transaction/session-protocol.js';
import type { Session } from '../transaction/session.js';

/** Gets what arrived after the header, lent for the call. */
type Proceed = (rest: Buffer | undefined) => void;

/** What Varnish's own structures take of the session's workspace. */
const ADDRESSES_WORKSPACE_BYTES = 64;
const TLVS_WORKSPACE_BYTES = 16;

/** Reads the PROXY header that opens a session, or closes the session and logs why. */
export function readProxyHeader(session: Session, proceed: Proceed): void {
  const reader = new HeaderReader(session, proceed);
  session.protocol = reader;
  session.connection.setHandler(reader);
}

class HeaderReader implements ConnectionHandler, SessionProtocol {
  private received: Buffer | undefined = undefined;
  private readonly timer: Timer;

  constructor(
    private readonly session: Session,
    private readonly proceed: Proceed,
  ) {
    const { host, parameters } = session.services;
    this.timer = host.clock.after(parameters.timeout_idle, () => session.close('RX_TIMEOUT'));
  }

  onData(bytes: Buffer): void {
    const { session } = this;
    const all = this.received ? Buffer.concat([this.received, bytes]) : bytes;
    const decoded = decodeProxyHeader(all, session.services.parameters.http_strict);
    if (decoded.kind === 'incomplete') {
      this.received = Buffer.from(all);
    } else if (decoded.kind !== 'header') {
      if (decoded.addresses) this.logAddresses(2, decoded.addresses);
      session.log.text(Tag.ProxyGarbage, decoded.reason);
      session.close(decoded.kind === 'tooLong' ? 'RX_OVERFLOW' : 'RX_JUNK');
    } else if (this.adopt(decoded)) {
      this.timer.cancel();
      this.proceed(
        all.length > decoded.lengthBytes ? all.subarray(decoded.lengthBytes) : undefined,
      );
    } else {
      session.log.text(Tag.Error, 'insufficient workspace');
      session.close('RX_JUNK');
    }
  }

  onEnd(): void {
    this.session.close('REM_CLOSE');
  }

  onError(): void {
    this.session.abort('REM_CLOSE');
  }

  onDrain(): void {}

  /** Otherwise a request may be right behind the header, and HTTP decides what becomes of it. */
  drain(): void {
    if (this.session.shouldCloseIfIdle && !this.received) this.session.close('RX_CLOSE_IDLE');
  }

  closed(): void {
    this.timer.cancel();
  }

  private logAddresses(
    version: number,
    { client, server }: Required<ProxyHeader>['addresses'],
  ): void {
    this.session.log.text(
      Tag.Proxy,
      `${version} ${client.ip} ${client.port} ${server.ip} ${server.port}`,
    );
  }

  /** False if `workspace_session` has no room for it. */
  private adopt({ version, addresses, tlvs, tlvsBytes, warning }: ProxyHeader): boolean {
    const { session } = this;
    if (!addresses) {
      if (warning) session.log.text(Tag.ProxyGarbage, warning);
      else session.log.text(Tag.Proxy, `${version} local local local local`);
      return true;
    }
    const { client, server } = addresses;
    session.client = client;
    session.server = server;
    this.logAddresses(version, addresses);
    session.proxyTlvs = tlvs;
    const sizes = [ADDRESSES_WORKSPACE_BYTES, client.ip.length + 1, `${client.port}`.length + 1];
    if (tlvsBytes !== undefined) sizes.push(TLVS_WORKSPACE_BYTES + tlvsBytes);
    return sizes.every((sizeBytes) => session.workspace.allocate(sizeBytes));
  }
}
