import type { Tag } from '../../tables/log-tags.js';
import type { Side } from './format.js';

/** One line of the log, as Varnish would have written it. */
export interface LogRecord {
  /** The transaction's vxid, or 0. */
  readonly id: number;
  readonly side: Side;
  readonly tag: Tag;
  /** Latin-1: one character is one byte. */
  readonly text: string;
}

/** Varnish's tools mark a record with the letter at the index of its side. */
export const SIDE_LETTERS = '-cb';
