import type { TransactionType } from '../log/format.js';
import type { LogRecord } from '../log/record.js';

export const GROUPINGS = ['raw', 'vxid', 'request', 'session'] as const;
export type Grouping = (typeof GROUPINGS)[number];

export interface Transaction {
  readonly id: number;
  readonly type: TransactionType | 'raw' | 'unknown';
  /** From its Begin record: `rxreq`, `esi`, `restart`, `fetch` and so on. */
  readonly reason: string;
  /** 1 for the first of a group, and 0 for a lone raw record. */
  readonly level: number;
  readonly records: readonly LogRecord[];
}

/** Transactions that are reported together, level by level. */
export type TransactionGroup = readonly Transaction[];

export interface Relation {
  readonly type: TransactionType;
  readonly id: number;
  readonly reason: string;
  /** How deep in ESI, or in a module's sub-requests. */
  readonly subLevel: number;
}

/** Reads a Begin or Link record. */
export function parseRelation(text: string): Relation | undefined {
  const match = /^(sess|req|bereq) +(\d+) +(\S+)(?: +(\d+))?/.exec(text);
  if (!match) return undefined;
  return {
    type: match[1] as TransactionType,
    id: Number(match[2]),
    reason: match[3],
    subLevel: Number(match[4] ?? 0),
  };
}
