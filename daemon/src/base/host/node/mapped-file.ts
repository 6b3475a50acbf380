import { closeSync, constants, fstatSync, ftruncateSync, openSync, statfsSync } from 'node:fs';
import type { Clock } from '../clock.js';
import type { MappedFile } from '../files.js';
import { koffi } from './koffi.js';
import { bind, checked, systemError } from './libc.js';

const PROT_READ = 1;
const PROT_WRITE = 2;
const MAP_SHARED = 0x1;
const MAP_PRIVATE = 0x2;
const MAP_FIXED = 0x10;
const MAP_ANONYMOUS = 0x20;
const MAP_NORESERVE = 0x4000;
/** Writing to memory raises no event, so watchers poll. */
const POLL_SECONDS = 0.004;

const mmap = bind<[number, number, number, number, number, number]>(
  'intptr_t mmap(intptr_t, size_t, int, int, int, long)',
);
const munmap = bind<[number, number]>('int munmap(intptr_t, size_t)');

/** The addresses of a closed file are given back once nothing can reach them. */
const unreachable = new FinalizationRegistry<[number, number]>((range) => munmap(...range));

export function createMapped(
  clock: Clock,
  path: string,
  sizeBytes: number,
  mode: number,
): MappedFile {
  const { O_RDWR, O_CREAT, O_TRUNC, O_NOFOLLOW } = constants;
  const descriptor = openSync(path, O_RDWR | O_CREAT | O_TRUNC | O_NOFOLLOW, mode);
  try {
    // The file is sparse, and touching a page that the disk has no room for is a SIGBUS.
    const { bavail, bsize, blocks } = statfsSync(path);
    if (blocks > 0 && bavail * bsize < sizeBytes) throw systemError('ENOSPC');
    ftruncateSync(descriptor, sizeBytes);
    return map(clock, descriptor, sizeBytes, PROT_READ | PROT_WRITE);
  } finally {
    closeSync(descriptor);
  }
}

export function openMapped(clock: Clock, path: string): MappedFile {
  const descriptor = openSync(path, 'r');
  try {
    return map(clock, descriptor, fstatSync(descriptor).size, PROT_READ);
  } finally {
    closeSync(descriptor);
  }
}

function map(clock: Clock, descriptor: number, sizeBytes: number, protection: number): MappedFile {
  const address = checked(mmap(0, sizeBytes, protection, MAP_SHARED, descriptor, 0));
  const memory = koffi().view(BigInt(address), sizeBytes);
  unreachable.register(memory, [address, sizeBytes]);
  return {
    memory,
    watch(changed) {
      const timer = clock.after(POLL_SECONDS, () => {
        timer.set(POLL_SECONDS);
        changed();
      });
      return () => timer.cancel();
    },
    close() {
      // Zeros take the file's place, so that a stray view of it cannot crash the process.
      const flags = MAP_PRIVATE | MAP_FIXED | MAP_ANONYMOUS | MAP_NORESERVE;
      mmap(address, memory.byteLength, PROT_READ | PROT_WRITE, flags, -1, 0);
    },
  };
}
