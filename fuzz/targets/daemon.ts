import { equal, match } from 'node:assert';
import {
  CliClient,
  CliStatus,
  type Connection,
  type Listener,
  loadPrograms,
  SystemError,
} from '../../daemon/src/index.js';
import { auditDaemons } from '../../vtc-runner/src/simulation/audit.js';
import type { SimulatedWorld } from '../../vtc-runner/src/simulation/world/world.js';
import { ExpectationFailure } from '../../vtc-runner/src/language/errors.js';
import type { Random } from '../engine/target.js';
import { sealedWorld } from './sealed-world.js';
import { inPieces } from './support.js';

const PORTS = { web: 6081, cli: 6082, origin: 8080 };
/** Starting one costs as much as many inputs, and what they leave in its cache is worth meeting. */
const INPUTS_PER_DAEMON = 100;

const VCL = `vcl 4.1;
import std;
backend origin { .host = "127.0.0.1:${PORTS.origin}"; }
sub vcl_recv {
  if (req.url == "/alive") { return (synth(200)); }
  if (req.url ~ "keep") { std.cache_req_body(1KB); }
  if (req.url ~ "pipe") { return (pipe); }
  if (req.method == "PURGE") { return (purge); }
}
sub vcl_backend_response {
  if (bereq.url ~ "retry" && bereq.retries == 0) { return (retry); }
  set beresp.do_esi = bereq.url ~ "esi";
  set beresp.do_gzip = bereq.url ~ "gzip";
  set beresp.do_gunzip = bereq.url ~ "gunzip";
}
sub vcl_deliver {
  if (req.url ~ "restart" && req.restarts == 0) { return (restart); }
}`;

const PARAMETERS = [
  ...['feature=+http2', 'default_ttl=1', 'default_grace=1', 'default_keep=1', 'max_esi_depth=1'],
  ...['backend_remote_error_holddown=0', 'h2_max_concurrent_streams=8'],
];

export interface Exchange {
  /** All that a client sends on one connection. */
  readonly request: string;
  /** What the origin answers to every head. */
  readonly response: string;
}

function loopback(port: number) {
  return { family: 'ipv4', ip: '127.0.0.1', port } as const;
}

function listenTo(connection: Connection, onText: (text: string) => void, onEnd: () => void): void {
  connection.setHandler({
    onData: (bytes) => onText(bytes.toString('latin1')),
    onEnd,
    onError: onEnd,
    onDrain() {},
  });
}

/** A manager, its worker and an origin, in a simulated world. */
class SimulatedDaemon {
  inputsLeft = INPUTS_PER_DAEMON;

  private constructor(private readonly world: SimulatedWorld) {}

  static async start(): Promise<SimulatedDaemon> {
    const world = sealedWorld({ programs: await loadPrograms() });
    const { files, processes } = world.host;
    files.write('/tmp/site.vcl', Buffer.from(VCL));
    const words = `-F -jnone -n /tmp/daemon -l1m -S none -f /tmp/site.vcl -s malloc,2m -a 127.0.0.1:${PORTS.web} -T 127.0.0.1:${PORTS.cli}`;
    processes.start('vtcd', {
      arguments: [...words.split(' '), ...PARAMETERS.map((setting) => `-p${setting}`)],
      environment: {},
    });
    await world.advance(1);
    return new SimulatedDaemon(world);
  }

  /** What the client received. Throws if the daemon failed, or holds anything afterwards. */
  exchange({ request, response }: Exchange, random: Random): Promise<string> {
    const { world } = this;
    return world.run(async () => {
      const origin = this.serve(response, random);
      const received = await this.send(inPieces(request, random), random);
      const alive = await this.send(['GET /alive HTTP/1.0\r\n\r\n']);
      origin.close();
      await this.requireNoPanic();
      match(alive, /^HTTP\/1.1 200 /, 'The next client was not served');
      await auditDaemons(world).catch((error: unknown) => {
        throw error instanceof ExpectationFailure
          ? new Error(`Leak: ${error.facts.details}`)
          : error;
      });
      return received;
    });
  }

  private serve(response: string, random: Random): Listener {
    const origin = this.world.host.network.listen(loopback(PORTS.origin), { backlog: 64 });
    origin.startAccepting((connection) => {
      if (connection instanceof SystemError) throw connection;
      let isOpen = true;
      const close = (): void => {
        if (isOpen) connection.close();
        isOpen = false;
      };
      const answer = async (text: string): Promise<void> => {
        if (!/ HTTP\/1\.\d\r\n/.test(text)) return;
        await this.write(connection, inPieces(response, random), () => isOpen);
        if (random.below(3) === 0) close();
      };
      listenTo(connection, (text) => void answer(text), close);
    });
    return origin;
  }

  /** With `random`, the client may also leave early, or stay until the daemon ends it. */
  private async send(pieces: readonly string[], random?: Random): Promise<string> {
    const connection = await this.connect(PORTS.web);
    let received = '';
    let isOpen = true;
    const ended = new Promise<void>((resolve) =>
      listenTo(connection, (text) => (received += text), resolve),
    ).then(() => (isOpen = false));
    await this.write(connection, pieces, () => isOpen);
    const manner = random?.pick(['reset', 'shutdown', 'shutdown', 'stay']);
    if (manner) await Promise.race([ended, this.world.sleep(manner === 'reset' ? 0.002 : 0.2)]);
    if (manner === 'shutdown' && isOpen) connection.shutdown('write');
    if (manner !== 'reset') await this.withinTimeouts(ended);
    connection.abort({ reset: true });
    return received;
  }

  private async write(to: Connection, pieces: readonly string[], isOpen: () => boolean) {
    const step = Math.ceil(pieces.length / 8);
    for (let at = 0; at < pieces.length && isOpen(); at += step) {
      to.write(pieces.slice(at, at + step).join(''));
      await this.world.sleep(0.001);
    }
  }

  private withinTimeouts(ended: Promise<unknown>): Promise<void> {
    return new Promise((resolve, reject) => {
      const fail = (): void => reject(new Error('The daemon kept a silent client for an hour'));
      const timer = this.world.host.clock.after(3600, fail);
      void ended.then(() => resolve(timer.cancel()));
    });
  }

  private async requireNoPanic(): Promise<void> {
    const connection = await this.connect(PORTS.cli);
    const cli = new CliClient(connection);
    await cli.nextResponse();
    const { status, text } = await cli.ask('panic.show');
    connection.close();
    equal(status, CliStatus.cannot, text);
  }

  private connect(port: number): Promise<Connection> {
    return new Promise((resolve, reject) =>
      this.world.host.network.connect(loopback(port), (result) =>
        result instanceof SystemError ? reject(result) : resolve(result),
      ),
    );
  }
}

/** Runs exchanges on one daemon after another. A daemon that has failed is not used again. */
export function daemonRunner(): (exchange: Exchange, random: Random) => Promise<string> {
  let spare: SimulatedDaemon | undefined;
  return async (exchange, random) => {
    const daemon = spare ?? (await SimulatedDaemon.start());
    spare = undefined;
    const received = await daemon.exchange(exchange, random);
    if (--daemon.inputsLeft > 0) spare = daemon;
    return received;
  };
}
