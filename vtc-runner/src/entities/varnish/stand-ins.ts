// Who answers in place of a VCL file's real backends.
import { matchesGlob, type SocketAddress } from '../../../../daemon/src/index.js';
import {
  didYouMean,
  ExpectationFailure,
  ScriptError,
  type Actor,
  type Script,
  type Word,
} from '../../engine/index.js';
import type { DeclaredBackend, Probe } from '../../vcl-files/backends.js';
import { Server } from '../server.js';
import { Acceptor, type Screen } from '../sockets/acceptor.js';
import { defaultListenAddress } from '../sockets/address.js';
import type { Link } from '../sockets/link.js';

const LONGEST_PROBE_BYTES = 64 * 1024;

export class StandIns {
  private readonly pointers: { readonly pattern: Word; readonly server: Server }[] = [];
  private readonly probes: Probe[] = [];
  private readonly screened = new Set<Server>();

  constructor(
    private readonly script: Script,
    private readonly daemon: Actor,
  ) {}

  point(pattern: Word, server: Word): void {
    this.pointers.push({ pattern, server: this.script.existing(Server, server) });
  }

  /** Points each backend at its stand-in, which from now on answers these probes. */
  take(backends: readonly DeclaredBackend[], probes: readonly Probe[]): void {
    this.probes.push(...probes);
    for (const backend of backends) {
      const server = this.serverFor(backend.name.text);
      backend.pointAt(server ? this.addressOf(server) : this.trapFor(backend));
    }
  }

  addressOf(server: Server): SocketAddress {
    if (this.probes.length > 0 && !this.screened.has(server)) {
      this.screened.add(server);
      server.listenPoint.screens.push(this.answerProbe);
    }
    return server.address ?? server.listenPoint.open().address;
  }

  /** A whole name counts before a pattern, and then the later before the earlier. */
  private serverFor(name: string): Server | undefined {
    const fitting = this.pointers.filter(({ pattern }) => matchesGlob(pattern.text, name, {}));
    return (fitting.findLast(({ pattern }) => pattern.text === name) ?? fitting.at(-1))?.server;
  }

  /** A backend that the script has no use for stays healthy, and fails the script if it is used. */
  private trapFor({ name }: DeclaredBackend): SocketAddress {
    const complain: Screen = async (link) => {
      const [request] = link.unread.split('\r\n', 1);
      this.daemon.fail(
        new ExpectationFailure(
          `The backend ${name.text} got a request, and no server stands in for it`,
          {
            at: name.span,
            label: request,
            hint: `If it should get one, add: -backend ${name.text} SERVER`,
          },
        ),
      );
      link.close();
      return true;
    };
    const acceptor = new Acceptor(this.script, defaultListenAddress(this.script), [
      this.answerProbe,
      complain,
    ]);
    this.script.onEnd(() => acceptor.close());
    return acceptor.address;
  }

  private readonly answerProbe: Screen = async (link) => {
    const head = await peekHead(link);
    const probe = this.probes.find((each) => isRequestOf(each, head));
    // A probe that is cut short may send nothing at all.
    if (!probe && head !== '') return false;
    if (probe)
      link.connection.write(
        `HTTP/1.1 ${probe.expectedStatus} OK\r\nContent-Length: 0\r\nConnection: close\r\n\r\n`,
      );
    link.close();
    return true;
  };
}

/** The names that fit. Throws if none does, since that is most likely a slip. */
export function backendsFitting({ text, span }: Word, names: readonly string[]): string[] {
  const fitting = names.filter((name) => matchesGlob(text, name, {}));
  if (fitting.length > 0 || text === '*') return fitting;
  throw new ScriptError(`The VCL has no backend ${text}`, {
    at: span,
    hint: didYouMean(text, names) ?? `It has: ${names.join(', ') || 'none'}.`,
  });
}

async function peekHead(link: Link): Promise<string> {
  const isWhole = (): boolean =>
    link.unread.includes('\r\n\r\n') || link.unread.length > LONGEST_PROBE_BYTES;
  while (!link.hasEnded && !isWhole()) await link.more();
  return link.unread;
}

function isRequestOf({ url, requestLines }: Probe, head: string): boolean {
  if (requestLines) return head.startsWith(`${requestLines.join('\r\n')}\r\n\r\n`);
  return (
    head.replace(/\r\nHost: [^\r]*/, '') === `GET ${url} HTTP/1.1\r\nConnection: close\r\n\r\n`
  );
}
