import { once } from '../../once.js';
import { addressOf, bind } from './libc.js';

const MADV_DONTNEED = 4;

const madvise = bind<[number, number, number]>('int madvise(uintptr_t, size_t, int)');
const pageBytes = once(bind<[]>('int getpagesize()'));

/** A buffer that is merely dropped waits for a collection, which an idle process may never have. */
export function discardMemory(bytes: Buffer): void {
  const page = pageBytes();
  const address = addressOf(bytes);
  const start = Math.ceil(address / page) * page;
  const end = Math.floor((address + bytes.length) / page) * page;
  if (end > start) madvise(start, end - start, MADV_DONTNEED);
}
