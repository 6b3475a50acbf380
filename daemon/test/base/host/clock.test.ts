import { expect } from 'chai';
import fc from 'fast-check';
import { TimerHeap } from '../../../src/base/host/index.js';
import { onBothHosts } from './hosts.js';

describe('host: clock', () => {
  onBothHosts('fires timers in order, never early, at their last deadline', async (stage) => {
    const { clock } = stage.host;
    const start = clock.monotonic();
    const fired: string[] = [];
    const timer = (name, seconds) => clock.after(seconds, () => fired.push(name));
    timer('postponed', 0.001).set(0.02);
    timer('cancelled', 0.001).cancel();
    timer('never', 0.001).set(Infinity);
    const distant = timer('distant', 40 * 86400);
    timer('last', 0.03);
    await stage.sleep(0.04);
    distant.cancel();
    expect(fired).to.deep.equal(['postponed', 'last']);
    expect(clock.monotonic() - start).to.be.at.least(0.04);
  });

  onBothHosts('brings a timer forward', async ({ host: { clock } }) => {
    const start = clock.now();
    await new Promise<void>((resolve) => clock.after(3600, resolve).set(0.001));
    expect(clock.now() - start).to.be.within(0.0009, 3599);
  });

  onBothHosts('settles promises between deferred tasks', async ({ host: { clock } }) => {
    const order: string[] = [];
    clock.defer(() => Promise.resolve().then(() => order.push('promise')));
    clock.defer(() => order.push('second'));
    await new Promise<void>((resolve) => clock.defer(resolve));
    expect(order).to.deep.equal(['promise', 'second']);
  });

  it('keeps its heap in order through any moves and removals', () => {
    const step = fc.tuple(fc.nat(15), fc.option(fc.nat(8), { freq: 3 }));
    fc.assert(
      fc.property(fc.array(step, { size: 'medium' }), (steps) => {
        const heap = new TimerHeap();
        const entries = Array.from({ length: 16 }, () => ({ dueAt: 0, sequence: 0, position: -1 }));
        let expected: typeof entries = [];
        for (const [index, dueAt] of steps) {
          expected = expected.filter((entry) => entry !== entries[index]);
          if (dueAt === null) heap.remove(entries[index]);
          else heap.place(expected[expected.push(entries[index]) - 1], dueAt);
        }
        for (const entry of expected.sort((one, other) => one.dueAt - other.dueAt)) {
          expect(heap.first).to.equal(entry);
          heap.remove(entry);
        }
        expect(heap.first).to.equal(undefined);
      }),
    );
  });
});
