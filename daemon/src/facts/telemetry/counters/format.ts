// The layout of a counter file: an array of 64-bit words. A header, then entries one after another.
// An entry is one group, such as `VBE.boot.default`: three words, its values, then its label.
// The label names the values, so a reader of another release finds those that it knows.

export const COUNTERS_MAGIC = 0x767463636e74;
export const COUNTERS_VERSION = 1;

export enum FileHeader {
  Magic,
  Version,
  /** The index after the last entry. */
  End,
  /** Grows whenever the set of groups changes; odd during the change. */
  Revision,
  Words,
}

export enum EntryHeader {
  Size,
  ValueCount,
  /** Zero for an entry that is not in use. */
  LabelBytes,
  Words,
}

export interface GroupLabel {
  readonly kind: string;
  /** What stands between the kind and a counter's own name. Empty for MAIN and its like. */
  readonly name: string;
  readonly fields: readonly string[];
}
