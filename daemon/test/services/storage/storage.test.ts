import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import fc from 'fast-check';
import { SimulatedWorld } from '../../../../vtc-runner/src/simulation/world/world.js';
import {
  ExtentAllocator,
  REGION_SPAN_BYTES,
} from '../../../src/services/storage/extent-allocator.js';
import { MemoryMedium } from '../../../src/services/storage/memory-medium.js';
import { parseStoreSpecs, prepareStores, StoreError } from '../../../src/services/storage/index.js';
import { createCache } from '../cache/harness.js';

describe('ExtentAllocator', () => {
  it('never hands out a byte twice, and joins all that is freed', () => {
    const action = fc.oneof(
      fc.record({ take: fc.integer({ min: 1, max: 40_000 }) }),
      fc.record({ free: fc.nat() }),
    );
    fc.assert(
      fc.property(fc.array(action, { size: 'large' }), (actions: any[]) => {
        const { allocator } = new MemoryMedium(new SimulatedWorld().host);
        const held: { address: number; sizeBytes: number }[] = [];
        const free = ({ address, sizeBytes }) => allocator.free(address, sizeBytes);
        for (const { take, free: index } of actions) {
          if (!take) {
            held.splice(index % held.length, 1).forEach(free);
            continue;
          }
          const { address, sizeBytes } = allocator.allocate(take, Math.min(take, 1000))!;
          const overlaps = (other) =>
            address < other.address + other.sizeBytes && other.address < address + sizeBytes;
          expect(held.some(overlaps)).to.be.false;
          expect(sizeBytes).to.be.within(Math.min(take, 1000), take + 7);
          held.push({ address, sizeBytes });
        }
        held.forEach(free);
        expect(allocator.gapCount).to.be.at.most(1);
      }),
      { seed: 1, numRuns: 50 },
    );
  });

  it('keeps its gaps outside the JavaScript heap, where they would lengthen every collection', () => {
    setFlagsFromString('--expose-gc');
    const liveBytes = () => (runInNewContext('gc')(), getHeapStatistics().used_heap_size);
    const { allocator } = new MemoryMedium(new SimulatedWorld().host);
    const addresses = Float64Array.from({ length: 400_000 }, () => allocator.allocate(16)!.address);
    const before = liveBytes();
    for (let index = 0; index < addresses.length; index += 2) allocator.free(addresses[index], 16);
    expect(allocator.gapCount).to.be.at.least(200_000);
    expect(liveBytes() - before).to.be.below(1_000_000);
  });

  it('does not join gaps across the border of two regions', () => {
    const supply = { acquire: () => REGION_SPAN_BYTES, release: () => false };
    const allocator = new ExtentAllocator(supply, 8);
    const half = REGION_SPAN_BYTES / 2;
    for (let count = 0; count < 6; count++) allocator.allocate(half);
    for (const index of [1, 2, 4, 3]) allocator.free(index * half, half);
    expect(allocator.gapCount).to.equal(3);
    expect(allocator.allocate(REGION_SPAN_BYTES)!.address).to.equal(REGION_SPAN_BYTES);
  });
});

describe('a memory store', () => {
  it('takes little more memory than its size while object sizes drift', () => {
    const { stores, put } = createCache(['malloc,16m'], { nuke_limit: '100000' });
    const content = Buffer.alloc(300_000);
    for (const sizeBytes of [1000, 300_000, 7000, 50_000]) {
      for (let number = 0; number < 20e6 / sizeBytes; number++) {
        put(`/${sizeBytes}/${number}`, content.subarray(0, sizeBytes - (number % 13) * 50));
      }
    }
    expect((stores.next().medium as any).totalBytes).to.be.at.most(34 * 2 ** 20);
  });
});

describe('a file store', () => {
  it('gives back bodies that lie in many pieces', () => {
    const { cache, put, get } = createCache(['file,/tmp/store,1m']);
    for (let number = 0; number < 200; number++) put(`/${number}`, 'x'.repeat(4000));
    for (let number = 0; number < 200; number += 2) cache.purge(`/${number}`);
    const body = Array.from({ length: 80_000 }, (_, number) => number).join();
    expect(put('/large', body)).to.be.true;
    expect([get('/large'), get('/199')]).to.deep.equal([body, 'x'.repeat(4000)]);
  });

  it('fails only the fetch that meets a full disk', () => {
    const { world, put, get } = createCache(['file,/tmp/store,10m']);
    put('/before', 'kept');
    world.disk.freeBytes = 0;
    expect(put('/during', 'x'.repeat(500_000))).to.be.false;
    world.disk.freeBytes = 2 ** 30;
    put('/after', 'stored');
    expect(['/before', '/during', '/after'].map((key) => get(key))).to.deep.equal([
      'kept',
      undefined,
      'stored',
    ]);
  });

  it('takes a percentage of the free space', () => {
    const { world, host } = createCache();
    world.disk.freeBytes = 100 * 2 ** 20;
    const [spec] = prepareStores(parseStoreSpecs(['file,/tmp,25%']), host.files);
    expect(spec.capacityBytes).to.equal(25 * 2 ** 20);
  });
});

describe('-s', () => {
  it('names stores in order and adds Transient', () => {
    const names = parseStoreSpecs(['malloc', 'big=default,1g', 'malloc,2m']).map(
      ({ name }) => name,
    );
    expect(names).to.deep.equal(['s0', 'big', 's1', 'Transient']);
  });

  for (const [flags, error] of [
    [['malloc,100'], 'too small, did you forget to specify M or G?'],
    [['umem'], '"umem" is not available'],
    [['persistent,/tmp/x,1g'], '"persistent" is not available'],
    [['a=malloc', 'a=malloc'], "'a' is already defined"],
    [['file'], 'path is mandatory'],
    [['file,/tmp/x,101%'], 'more than 100%'],
    [['file,/tmp/x,1g,0'], 'granularity "0"'],
    [['file,/tmp/no-store-here'], 'no size specified'],
    [['file,/no/such/x,1g'], 'could not be created'],
  ] as [string[], string][]) {
    it(`refuses ${flags.join(' ')}`, () => {
      expect(() => createCache(flags)).to.throw(StoreError, error);
    });
  }
});
