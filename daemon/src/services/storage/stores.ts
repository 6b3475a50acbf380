import { SystemError } from '../../base/host/index.js';
import { StoreError, type StoreSpec, TRANSIENT } from './store-spec.js';
import { type StorageEnvironment, Store } from './store.js';

function open(spec: StoreSpec, number: number, environment: StorageEnvironment): Store {
  try {
    return new Store(spec, number, environment);
  } catch (error) {
    if (!(error instanceof SystemError) || spec.kind !== 'file') throw error;
    throw new StoreError(`(-sfile) "${spec.path}" could not be created: ${error.message}`);
  }
}

/** A worker's stores. */
export class Stores {
  readonly all: readonly Store[];
  readonly transient: Store;

  private readonly rotation: readonly Store[];
  private turn = 0;

  /** Takes what `prepareStores` gave, and opens files. Throws `StoreError`. */
  constructor(specs: readonly StoreSpec[], environment: StorageEnvironment) {
    this.all = specs.map((spec, number) => open(spec, number, environment));
    const lasting = this.all.filter(({ name }) => name !== TRANSIENT);
    this.rotation = lasting.length > 0 ? lasting : this.all;
    [this.transient] = this.all.filter(({ name }) => name === TRANSIENT);
  }

  find(name: string): Store | undefined {
    return this.all.find((store) => store.name === name);
  }

  /** Each store in turn, and Transient only if it is alone: the default of `beresp.storage`. */
  next(): Store {
    return this.rotation[this.turn++ % this.rotation.length];
  }

  close(): void {
    for (const store of this.all) store.close();
  }
}
