import { SimulatedWorld } from '../../../../vtc-runner/src/simulation/world/world.js';
import { CliClient, SystemError } from '../../../src/index.js';
import { runManager } from '../../../src/programs/manager/index.js';
import { runWorker } from '../../../src/programs/worker/index.js';

export const CLI_PORT = 6082;
export const WEB_PORT = 6081;

const VCL = 'vcl 4.1; backend default none; sub vcl_recv { return (synth(200)); }';

/** A manager and its workers in a simulated world. Use it inside `world.run`. */
export class SimulatedDaemon {
  readonly world: SimulatedWorld;
  manager: any;
  exit: Promise<any>;
  output = '';
  folder = '';

  constructor(seed?: number) {
    this.world = new SimulatedWorld({
      seed,
      programs: { vtcd: runManager, 'vtcd-worker': runWorker },
    });
    this.exit = new Promise(() => {});
  }

  async start(...flags: string[]) {
    const { files, processes } = this.world.host;
    const folder = (this.folder = files.makeTemporaryFolder('/tmp/daemon-'));
    files.write(`${folder}/site.vcl`, Buffer.from(VCL));
    const addresses = ['-a', `web=127.0.0.1:${WEB_PORT}`, '-T', `127.0.0.1:${CLI_PORT}`];
    const words = ['-F', '-jnone', '-n', folder, '-l1m', '-S', 'none', '-f', `${folder}/site.vcl`];
    this.manager = processes.start('vtcd', {
      arguments: [...words, ...addresses, ...flags],
      environment: {},
    });
    this.exit = new Promise((resolve) => this.manager.onExit(resolve));
    this.manager.standardStreams.setHandler(handler((text) => (this.output += text)));
    while (!files.status(`${folder}/_.cli.json`)) await this.world.sleep(0.1);
  }

  connect(port: number): Promise<any> {
    const address = { family: 'ipv4', ip: '127.0.0.1', port } as const;
    return new Promise((resolve) => this.world.host.network.connect(address, resolve));
  }

  async openCli() {
    const client = new CliClient(await this.connect(CLI_PORT));
    await client.nextResponse();
    return client;
  }

  /** The status, `refused`, or `lost`. */
  async request(): Promise<string> {
    const connection = await this.connect(WEB_PORT);
    if (connection instanceof SystemError) return 'refused';
    let response = '';
    await new Promise<void>((resolve) => {
      connection.setHandler(handler((text) => (response += text), resolve));
      connection.write('GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n');
    });
    connection.close();
    return response.split(' ')[1] ?? 'lost';
  }

  living(program: string) {
    return this.world.processes.filter(
      ({ isAlive, origin }) => isAlive && origin.program === program,
    );
  }
}

export function handler(onText: (text: string) => void, onEnd = () => {}) {
  return {
    onData: (bytes: Buffer) => onText(bytes.toString('latin1')),
    onEnd,
    onError: onEnd,
    onDrain() {},
  };
}

export function simulate(
  seed: number | undefined,
  test: (daemon: SimulatedDaemon) => Promise<void>,
) {
  const daemon = new SimulatedDaemon(seed);
  return daemon.world.run(() => test(daemon));
}
