import type { Row } from '../../base/rows/column.js';
import type { BodySource } from '../../protocols/http/body.js';
import type { Head } from '../../protocols/http/head.js';
import type { Store } from '../storage/index.js';
import type { BodyTraits } from './body-traits.js';
import type { Lifetime } from './lifetime.js';

export const TREATMENTS = ['cacheable', 'hitForMiss', 'hitForPass', 'private'] as const;

/** The body of all but a cacheable object is for the one request that caused its fetch. */
export type Treatment = (typeof TREATMENTS)[number];

/**
 * A cached object as all but the cache know it: they read it and hold it, and only an
 * `ObjectWriter` or the cache changes it. It must not be touched after `release`.
 */
export interface ObjectHandle extends Readonly<Lifetime> {
  readonly key: string;
  /** `NO_ROW` once look-ups can no longer find it. */
  readonly row: Row;
  /** The transaction that fetched it. */
  readonly xid: number;
  readonly head: Head;
  readonly traits: Readonly<BodyTraits>;
  readonly treatment: Treatment;
  readonly uncacheable: boolean;
  readonly store: Store | undefined;
  readonly hits: number;
  readonly lastHitAt: number;
  /** The bytes of the body so far. */
  readonly length: number;
  /** Whether its fetch is still going on. */
  readonly isStreaming: boolean;
  readonly hasFailed: boolean;

  retain(): this;
  release(): void;
  /** The body in place, if it is complete and in one piece. Valid until `release` or `abandon`. */
  wholeBody(): Buffer | undefined;
  /** The source holds a reference of its own. An uncacheable body can be opened once. */
  openBody(): BodySource;
  /** Calls back when the fetch has ended, well or badly; at once if it already has. */
  whenComplete(callback: () => void): void;
  /** The request that an uncacheable body was for wants no more of it. */
  abandon(): void;
}
