import type { Store } from '../storage/index.js';

/** A few short-lived bodies above this size would fill the default Transient. */
export const LARGE_BODY_BYTES = 32 * 1024 * 1024;

/** Where a cacheable object could go. */
export interface Placement {
  /** `beresp.storage` */
  readonly wanted: Store | undefined;
  readonly transient: Store;
  readonly isShortLived: boolean;
  /** No later request could use it. */
  readonly isExpired: boolean;
  /** 0 if the head does not say. */
  readonly declaredBytes: number;
}

/** `tooLarge` if it would be cut short in that store, and is better streamed and not kept. */
export function chooseStore(placement: Placement): Store | 'tooLarge' | undefined {
  const { wanted, transient, isShortLived, isExpired, declaredBytes } = placement;
  if (declaredBytes <= LARGE_BODY_BYTES) return isShortLived ? transient : wanted;
  if (isExpired) return 'tooLarge';
  const store = isShortLived && !transient.isElastic ? transient : wanted;
  if (!store) return undefined;
  return store.isElastic || declaredBytes >= store.capacityBytes ? 'tooLarge' : store;
}
