import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { expect } from 'chai';
import fc from 'fast-check';
import { ANY_PORT, failureOf, Stage } from '../../../daemon/test/base/host/hosts.js';
import { shrink } from '../../src/run/shrink.js';
import { Deadlock, SimulatedWorld } from '../../src/simulation/world/world.js';

/** The pieces in which one write arrives. */
function piecesOf(options, keep = (bytes: Buffer): unknown => bytes.toString()) {
  const world = new SimulatedWorld(options);
  return world.run(async () => {
    const [client, server] = await new Stage(world.host).pair();
    const pieces: unknown[] = [];
    const ignore = () => {};
    client.connection.write('0123456789');
    client.connection.close();
    await new Promise<void>((onEnd) => {
      const onData = (bytes) => pieces.push(keep(bytes));
      server.connection.setHandler({ onData, onEnd, onDrain: ignore, onError: ignore });
    });
    return pieces;
  });
}

describe('the simulated world', () => {
  it('splits nothing without a seed, or with none of its choices', async () => {
    expect(await piecesOf({})).to.deep.equal(['0123456789']);
    let splitCount = 0;
    for (let seed = 1; seed <= 30; seed++) {
      const pieces = await piecesOf({ seed });
      if (pieces.length > 1) splitCount++;
      expect(pieces.join('')).to.equal('0123456789');
      expect(await piecesOf({ seed })).to.deep.equal(pieces);
      expect(await piecesOf({ seed, onlyChoices: new Set() })).to.deep.equal(['0123456789']);
    }
    expect(splitCount).to.be.within(2, 28);
  });

  it('overwrites bytes that it only lent', async () => {
    expect(String(await piecesOf({}, (bytes) => bytes))).to.equal('##########');
  });

  it('sends a SYN again a second after the backlog was full', async () => {
    const world = new SimulatedWorld();
    const stage = new Stage(world.host);
    await world.run(async () => {
      const listener = stage.listen(ANY_PORT, 0);
      await stage.connect(listener.address);
      await Promise.all([stage.connect(listener.address), stage.accept(listener)]);
    });
    expect(world.host.clock.monotonic()).to.be.closeTo(1, 0.01);
  });

  it('has no network but loopback', async () => {
    const world = new SimulatedWorld();
    const outside = { ...ANY_PORT, ip: '192.0.2.1', port: 80 };
    const connect = () => world.run(new Stage(world.host).connect(outside));
    expect(await failureOf(connect)).to.equal('ENETUNREACH');
    expect(await failureOf(() => world.run(world.host.network.resolve('a.test', '80')))).to.equal(
      'EAI_NONAME',
    );
  });

  it('reads the real disk, and never changes it', () => {
    const folder = mkdtempSync(`${tmpdir()}/simulation-test-`);
    writeFileSync(`${folder}/real`, 'real');
    const { files } = new SimulatedWorld().host;
    files.write(`${folder}/new`, files.read(`${folder}/real`));
    files.remove(`${folder}/real`);
    const onDisk = ['real', 'new'].map((name) => existsSync(`${folder}/${name}`));
    const listed = files.list(folder);
    rmSync(folder, { recursive: true });
    expect([onDisk, listed]).to.deep.equal([[true, false], ['new']]);
  });

  it('blames a rejection on the process whose task caused it', async () => {
    const world = new SimulatedWorld({
      programs: { vtcd: () => Promise.reject(new Error('lost')) },
    });
    const child = world.host.processes.start('vtcd', { arguments: [], environment: {} });
    expect(await world.run(new Promise((resolve) => child.onExit(resolve)))).to.deep.equal({
      code: 1,
    });
  });

  it('says so when work can never finish', async () => {
    const error = await new SimulatedWorld().run(new Promise(() => {})).catch((thrown) => thrown);
    expect(error).to.be.instanceOf(Deadlock);
  });
});

describe('shrinking', () => {
  it('finds exactly the items that a failure needs', async () => {
    const all = Array.from({ length: 100 }, (_, at) => at);
    await fc.assert(
      fc.asyncProperty(fc.subarray(all, { maxLength: 4 }), async (needed) => {
        const fails = async (kept) =>
          needed.every((item) => kept.includes(item)) ? kept : undefined;
        expect(await shrink(all, fails, 400)).to.deep.equal(needed);
      }),
    );
  });
});
