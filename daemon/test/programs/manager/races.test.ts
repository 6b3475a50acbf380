import { expect } from 'chai';
import { SimulatedListener } from '../../../../vtc-runner/src/simulation/world/listener.js';
import { simulate, type SimulatedDaemon } from './harness.js';

/** A script has one CLI connection, so commands can race only here. Set RACE_SEEDS for a long search. */
const SEEDS = Number(process.env.RACE_SEEDS ?? 4);

const command = (line: string) => async (daemon: SimulatedDaemon) => {
  const { status } = await (await daemon.openCli()).ask(line);
  return String(status);
};

const EVENTS: Record<string, (daemon: SimulatedDaemon) => Promise<string>> = {
  open: command('socket.open'),
  close: command('socket.close'),
  discard: command('socket.discard web'),
  restart: command('restart'),
  async crash(daemon) {
    await daemon.openCli();
    daemon.living('vtcd-worker').at(-1)?.signal('SIGKILL');
    return 'done';
  },
  connection: (daemon) => daemon.request(),
};

function listenersOf(processes: any[]): number {
  return processes
    .flatMap(({ resources }) => [...resources.values()])
    .filter((each) => each instanceof SimulatedListener).length;
}

async function race(daemon: SimulatedDaemon, pair: string[], startsClosed: boolean) {
  await daemon.start();
  const cli = await daemon.openCli();
  if (startsClosed) await cli.ask('socket.close');
  const outcomes = await Promise.all(pair.map((name) => EVENTS[name](daemon)));
  await daemon.world.sleep(10);

  const isOpen = (await cli.ask('socket.list')).text.startsWith('web open');
  if (pair.includes('discard')) expect(isOpen).to.equal(false);
  else if (pair.includes('open') !== pair.includes('close'))
    expect(isOpen).to.equal(pair.includes('open'));
  expect(await daemon.request()).to.equal(isOpen ? '200' : 'refused');
  expect((await cli.ask('status')).text).to.contain('running');
  expect(daemon.living('vtcd-worker')).to.have.length(1);
  expect(listenersOf(daemon.living('vtcd-worker'))).to.equal(isOpen ? 1 : 0);
  // The other is the CLI's.
  expect(listenersOf(daemon.living('vtcd'))).to.equal(isOpen ? 2 : 1);
  expect((await cli.ask('panic.show')).status, daemon.output).to.equal(300);
  if (!startsClosed && pair.every((name) => ['open', 'restart', 'connection'].includes(name))) {
    expect(outcomes).to.eql(['200', '200']);
  }
}

describe('races in the handoff', () => {
  const names = Object.keys(EVENTS);
  for (const pair of names.flatMap((one, index) =>
    names.slice(index).map((other) => [one, other]),
  )) {
    it(`leaves manager and worker in agreement after ${pair.join(' against ')}`, async function () {
      this.timeout(60_000 + SEEDS * 2000);
      for (let seed = 1; seed <= SEEDS; seed++) {
        await simulate(seed, (daemon) => race(daemon, pair, seed % 2 === 0)).catch((error) => {
          error.message = `seed ${seed}: ${error.message}`;
          throw error;
        });
      }
    });
  }
});
