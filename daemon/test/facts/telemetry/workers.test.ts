import { expect } from 'chai';
import { SimulatedWorld } from '../../../../vtc-runner/src/simulation/world/world.js';
import { CounterView, LogCursor, Tag } from '../../../src/facts/telemetry/index.js';
import { ManagerTelemetry } from '../../../src/facts/telemetry/manager-telemetry.js';
import { openWorkerTelemetry } from '../../../src/facts/telemetry/worker-telemetry.js';

describe('reading several workers', () => {
  const workDirectory = '/tmp/work';
  let host, manager;

  beforeEach(() => {
    ({ host } = new SimulatedWorld({}));
    manager = new ManagerTelemetry(host, { workDirectory, identity: 'test' });
  });

  function startWorker() {
    const plan = manager.planWorker(2 ** 20);
    const telemetry = openWorkerTelemetry(host.files, plan);
    manager.workerStarted(plan);
    return { ...telemetry, end: () => manager.workerEnded(plan) };
  }

  function drain(cursor) {
    const seen: string[] = [];
    for (let outcome; outcome !== 'drained';) {
      const records: any[] = [];
      outcome = cursor.read(records);
      seen.push(...records.map(({ text }) => text), ...(outcome === 'abandoned' ? [outcome] : []));
    }
    return seen;
  }

  it('adds their counters up, and keeps the totals but not the gauges of one that was replaced', () => {
    const view = new CounterView(host, workDirectory);
    const values = () =>
      ['MAIN.client_req', 'MAIN.n_object'].map(
        (name) => view.read().find((each) => each.name === name)?.value,
      );
    const [old, young] = [startWorker(), startWorker()];
    old.counters.main.client_req = old.counters.main.n_object = 5;
    young.counters.main.client_req = young.counters.main.n_object = 1;
    expect(values()).to.deep.equal([6n, 6n]);
    old.end();
    expect(values()).to.deep.equal([6n, 1n]);
    young.end();
    expect(values()).to.deep.equal([6n, 1n]);
    startWorker();
    expect(values()).to.deep.equal([0n, 0n]);
  });

  it('gives each its own ids', () => {
    expect([startWorker().log.allocateId(), startWorker().log.allocateId()]).to.deep.equal([
      1,
      1e12 + 1,
    ]);
  });

  it('follows a replacement without a break', () => {
    const old = startWorker();
    old.log.text(Tag.Debug, 'before the cursor');
    const cursor = new LogCursor(host, workDirectory, 'newest');
    startWorker().log.text(Tag.Debug, 'young');
    old.log.text(Tag.Debug, 'old');
    old.end();
    expect(drain(cursor)).to.deep.equal(['old', 'young']);
  });

  it("reads a dead worker's last words, and says that it has gone", () => {
    const first = startWorker();
    const cursor = new LogCursor(host, workDirectory, 'newest');
    first.log.text(Tag.Debug, 'last words');
    first.end();
    expect(drain(new LogCursor(host, workDirectory, 'oldest'))).to.include('last words');
    startWorker().log.text(Tag.Debug, 'first words');
    expect(drain(cursor)).to.deep.equal(['last words', 'abandoned', 'first words']);
  });

  it('refuses files of another format by name', () => {
    host.files.write(`${workDirectory}/_.telemetry/index.json`, Buffer.from('{"version":2}'));
    expect(() => new LogCursor(host, workDirectory, 'oldest')).to.throw(
      'index.json is not an index of format 1',
    );
  });
});
