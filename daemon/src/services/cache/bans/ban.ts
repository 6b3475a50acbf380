import { RegexLimitError } from '../../../base/regex/regex.js';
import { type RowLinks, RowList } from '../../../base/rows/row-list.js';
import type { ObjectHandle } from '../object-handle.js';
import type { BanRequest, Condition } from './condition.js';

/** A rule against the objects that were in the cache when it was made. */
export class Ban {
  older: Ban | undefined = undefined;
  newer: Ban | undefined = undefined;
  /** Nothing is left to test against it. */
  isCompleted = false;
  /** The objects that have yet to be tested against newer bans, but against no others. */
  readonly objects: RowList;
  readonly text: string;
  readonly needsRequest: boolean;
  readonly needsObject: boolean;

  constructor(
    readonly serial: number,
    readonly time: number,
    readonly conditions: readonly Condition[],
    links: RowLinks,
  ) {
    this.objects = new RowList(links);
    this.text = conditions.map(({ text }) => text).join(' && ');
    this.needsRequest = conditions.some(({ needsRequest }) => needsRequest);
    this.needsObject = conditions.some(({ needsRequest }) => !needsRequest);
  }

  /** Adds the conditions that it tried to the tally. */
  strikes(object: ObjectHandle, request: BanRequest, tally: { conditionCount: number }): boolean {
    try {
      for (const condition of this.conditions) {
        tally.conditionCount++;
        if (!condition.holds(object, request, this.time)) return false;
      }
    } catch (error) {
      // When a match is given up, a needless fetch is better than serving what was banned.
      if (!(error instanceof RegexLimitError)) throw error;
    }
    return true;
  }
}
