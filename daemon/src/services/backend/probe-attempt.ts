import {
  type Clock,
  type Connection,
  type ConnectionHandler,
  type PendingConnection,
  SystemError,
  type Timer,
} from '../../base/host/index.js';
import { encodeLocalProxyHeader } from '../../protocols/proxy-protocol/encode.js';
import { timedOut } from './dial.js';
import type { Observation, ProbeResult } from './probe-history.js';
import type { ProbeTarget } from './probe-target.js';

export interface ProbeSettings {
  readonly request: string;
  readonly expectedResponse: number;
  readonly expectClose: boolean;
  readonly timeout: number;
}

/** Only the status line matters, so the rest of a response is read and dropped. */
const KEPT_RESPONSE_BYTES = 127;
const CONNECTED = { ipv4: '4', ipv6: '6', unix: 'U' } as const;

/** One probe request, on a connection of its own. */
export class ProbeAttempt implements ConnectionHandler {
  private readonly clock: Clock;
  private readonly startedAt: number;
  private readonly deadline: Timer;
  private readonly observed = new Set<Observation>();
  private pending?: PendingConnection;
  private connection?: Connection;
  private response = '';

  constructor(
    private readonly backend: ProbeTarget,
    private readonly settings: ProbeSettings,
    private readonly done: (result: ProbeResult) => void,
  ) {
    this.clock = backend.services.host.clock;
    this.startedAt = this.clock.monotonic();
    this.deadline = this.clock.timer(() => this.expire());
  }

  start(): void {
    const { pool } = this.backend;
    const heldDown = pool.heldDown;
    if (heldDown) this.opened(heldDown);
    else this.pending = pool.open(this.settings.timeout, (result) => this.opened(result));
  }

  cancel(): void {
    this.deadline.cancel();
    this.pending?.cancel();
    this.connection?.abort();
  }

  onData(bytes: Buffer): void {
    this.response += bytes.toString('latin1', 0, KEPT_RESPONSE_BYTES - this.response.length);
  }

  onEnd(): void {
    if (this.response === '') return this.finish('Empty response');
    const [statusLine] = this.response.split(/[\r\n]/, 1);
    const status = /^HTTP\/[\d.]+\s+(\d+)/.exec(statusLine)?.[1];
    this.observed.add('R');
    if (Number(status) === this.settings.expectedResponse) this.observed.add('H');
    this.finish(statusLine, this.clock.monotonic() - this.startedAt);
  }

  onError(error: SystemError): void {
    this.observed.add('r');
    this.finish(describe('Read', error));
  }

  onDrain(): void {}

  private opened(result: Connection | SystemError): void {
    this.pending = undefined;
    if (result instanceof SystemError) {
      this.backend.countConnectError(result);
      return this.finish(describe('Open', result));
    }
    this.connection = result;
    this.observed.add(CONNECTED[result.remote.family]).add('X');
    this.deadline.set(Math.max(0, this.startedAt + this.settings.timeout - this.clock.monotonic()));
    result.setHandler(this);
    const version = this.backend.definition.proxyHeader;
    const header = version ? [encodeLocalProxyHeader(version, result.local)] : [];
    result.write([...header, this.settings.request]);
  }

  private expire(): void {
    if (!this.settings.expectClose) return this.onEnd();
    this.observed.add('r');
    this.finish(describe('Poll', timedOut()));
  }

  private finish(message: string, seconds = 0): void {
    this.cancel();
    this.done({ observed: this.observed, seconds, message });
  }
}

function describe(action: string, error: SystemError): string {
  return `${action} error ${error.errno} (${error.message})`;
}
