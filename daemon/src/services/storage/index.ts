export { parseStoreSpecs, prepareStores, StoreError, type StoreSpec } from './store-spec.js';
export type { StorageEnvironment, StorageLog, Store } from './store.js';
export { OBJECT_OVERHEAD_BYTES, StoredBody } from './stored-body.js';
export { StoredBodySource } from './stored-body-source.js';
export { Stores } from './stores.js';
