import type { ExtentAllocator } from './extent-allocator.js';

/** What a store keeps its bytes on. Reading and writing may throw `SystemError`. */
export interface Medium {
  readonly allocator: ExtentAllocator;
  /** The shortest extent worth having in place of a longer one. */
  readonly usefulExtentBytes: number;
  write(address: number, data: Buffer): void;
  /** The bytes in place, if the medium is memory. */
  view(address: number, sizeBytes: number): Buffer | undefined;
  read(address: number, into: Buffer): void;
  close(): void;
}
