import type { OpenFile, Host } from '../../base/host/index.js';
import { ExtentAllocator, REGION_SPAN_BYTES, type RegionSupply } from './extent-allocator.js';
import type { Medium } from './medium.js';
import type { FileStoreSpec } from './store-spec.js';

const FILE_MODE = 0o600;

/**
 * Every worker has a file of its own, since an old one may still be draining from the same path.
 * Its contents mean nothing to any other process.
 */
function createFile(spec: FileStoreSpec, { files, random }: Host): OpenFile {
  if (files.status(spec.path)?.kind !== 'folder') {
    files.removeFile(spec.path);
    return files.open(spec.path, FILE_MODE);
  }
  const path = `${spec.path}/varnish.${random.bytes(6).toString('hex')}`;
  const file = files.open(path, FILE_MODE);
  files.removeFile(path);
  return file;
}

/** A sparse file. It is not mapped, because a full disk would then kill the process. */
export class FileMedium implements Medium, RegionSupply {
  readonly allocator: ExtentAllocator;
  readonly usefulExtentBytes: number;

  private readonly file: OpenFile;

  constructor(
    private readonly spec: FileStoreSpec,
    host: Host,
  ) {
    this.allocator = new ExtentAllocator(this, spec.granuleBytes);
    // The file cannot grow, so its smallest gap is better than none.
    this.usefulExtentBytes = spec.granuleBytes;
    this.file = createFile(spec, host);
    this.file.resize(spec.capacityBytes);
    this.file.advise(spec.advice);
  }

  acquire(number: number): number {
    const { capacityBytes, granuleBytes } = this.spec;
    const bytes = Math.min(REGION_SPAN_BYTES, capacityBytes - number * REGION_SPAN_BYTES);
    return Math.max(0, bytes - (bytes % granuleBytes));
  }

  release(): boolean {
    return false;
  }

  write(address: number, data: Buffer): void {
    this.file.write(data, address);
  }

  view(): undefined {
    return undefined;
  }

  read(address: number, into: Buffer): void {
    this.file.read(into, address);
  }

  close(): void {
    this.file.close();
  }
}
