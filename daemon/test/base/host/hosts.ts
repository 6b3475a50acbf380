// Runs one body of tests against both hosts, so that the simulator cannot drift from the real one.
import { tmpdir } from 'node:os';
import { SimulatedWorld } from '../../../../vtc-runner/src/simulation/world/world.js';
import {
  type Connection,
  type Host,
  type Listener,
  SystemError,
} from '../../../src/base/host/index.js';
import { createNodeHost } from '../../../src/base/host/node/index.js';

export const realHost = createNodeHost();
export const ANY_PORT = { family: 'ipv4', ip: '127.0.0.1', port: 0 } as const;

/** One end of a connection, which records what its handler hears. */
export class Peer {
  text = '';
  events: string[] = [];
  private changed = () => {};

  constructor(readonly connection: Connection) {}

  read() {
    const note = (event) => (this.events.push(event), this.changed());
    this.connection.setHandler({
      onData: (bytes) => ((this.text += bytes.toString('latin1')), this.changed()),
      onEnd: () => note('end'),
      onDrain: () => note('drain'),
      onError: (error) => note(error.code),
    });
    return this;
  }

  async until(condition: () => boolean) {
    while (!condition()) await new Promise<void>((resolve) => (this.changed = resolve));
  }

  hears(event: string) {
    return this.until(() => this.events.includes(event));
  }
}

/** A host, and helpers that close what they open. */
export class Stage {
  readonly folder: string;
  private readonly cleanUps: (() => void)[] = [];

  constructor(readonly host: Host) {
    this.folder = host.files.makeTemporaryFolder(`${tmpdir()}/host-test-`);
  }

  sleep(seconds) {
    return new Promise<void>((resolve) => this.host.clock.after(seconds, resolve));
  }

  listen(address: any = ANY_PORT, backlog = 10) {
    const listener = this.host.network.listen(address, { backlog });
    this.cleanUps.push(() => listener.close());
    return listener;
  }

  connect(address, options?) {
    return this.peer((done) => this.host.network.connect(address, done, options));
  }

  accept(listener: Listener) {
    return this.peer((done) =>
      listener.startAccepting((result) => (listener.stopAccepting(), done(result))),
    );
  }

  async pair(address: any = ANY_PORT) {
    const listener = this.listen(address);
    return Promise.all([this.connect(listener.address), this.accept(listener)]);
  }

  end() {
    for (const cleanUp of this.cleanUps) cleanUp();
    this.host.files.remove(this.folder);
  }

  private async peer(start) {
    const result = await new Promise<Connection | SystemError>(start);
    if (result instanceof SystemError) throw result;
    this.cleanUps.push(() => result.abort());
    return new Peer(result);
  }
}

async function onStage(host, test) {
  const stage = new Stage(host);
  try {
    await test(stage);
  } finally {
    stage.end();
  }
}

export function onBothHosts(title: string, test: (stage: Stage) => unknown) {
  it(`${title} (real)`, () => onStage(realHost, test));
  it(`${title} (simulated)`, async () => {
    for (const seed of [undefined, 1, 2, 3]) {
      const world = new SimulatedWorld({ seed, realHost });
      await world.run(() => onStage(world.host, test));
    }
  });
}

/** The code of the `SystemError` that the action throws or rejects with. */
export async function failureOf(action) {
  try {
    await action();
  } catch (error) {
    if (error instanceof SystemError) return error.code;
    throw error;
  }
  return 'no failure';
}
