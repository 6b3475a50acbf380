import { createRequire } from 'node:module';
import type * as V8 from 'node:v8';
import { runInNewContext } from 'node:vm';
import { once } from '../../once.js';
import { bind } from './libc.js';

const IDLE_CHECK_MS = 2000;
/** V8 frees the buffers that a collection has found in the background. */
const SWEEPING_MS = 200;
/** Of one core, between two checks. */
const IDLE_CPU_SHARE = 0.01;
const BUSY_CPU_SHARE = 0.05;
const NOTABLE_BYTES = 16 * 1024 * 1024;
/** Collecting a larger heap at once would stall the next request. V8 does those in steps. */
const SMALL_HEAP_BYTES = 128 * 1024 * 1024;

const mallocTrim = bind<[number]>('int malloc_trim(size_t)');

const garbageCollector = once((): (() => void) => {
  // Loading node:v8 takes 2 ms, which no start should pay.
  const v8 = createRequire(import.meta.url)('node:v8') as typeof V8;
  v8.setFlagsFromString('--expose-gc');
  return runInNewContext('gc') as () => void;
});

function trimMalloc(): void {
  try {
    mallocTrim(0);
  } catch {
    // Only glibc has it. musl gives memory back by itself.
  }
}

function cpuMilliseconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Once traffic has ebbed, gives back what its connections and buffers took. */
export function collectWhenIdle(): void {
  const startBytes = process.memoryUsage.rss();
  let settledBytes = startBytes;
  let spentMs = cpuMilliseconds();
  let hasBeenBusy = false;
  const settle = (): void => {
    trimMalloc();
    settledBytes = process.memoryUsage.rss();
    spentMs = cpuMilliseconds();
    hasBeenBusy = false;
  };
  const check = (): void => {
    const cpuShare = (cpuMilliseconds() - spentMs) / IDLE_CHECK_MS;
    spentMs = cpuMilliseconds();
    hasBeenBusy ||= cpuShare > BUSY_CPU_SHARE;
    const residentBytes = process.memoryUsage.rss();
    if (cpuShare > IDLE_CPU_SHARE || residentBytes - startBytes < NOTABLE_BYTES) return;
    if (!hasBeenBusy && Math.abs(residentBytes - settledBytes) < NOTABLE_BYTES) return;
    if (process.memoryUsage().heapUsed > SMALL_HEAP_BYTES) return;
    garbageCollector()();
    setTimeout(settle, SWEEPING_MS).unref();
  };
  setInterval(check, IDLE_CHECK_MS).unref();
}
