// The layout of a log ring. It is an array of 64-bit floats ("words"): a header, then batches.
//
// A batch holds records of one transaction: three words of its own, then the records' words, then
// the text of all its records run together. Numbers stay numbers and an HTTP head stays one string;
// the reader turns them into Varnish's records. A position counts words since the ring was made,
// so it never wraps, and a reader can tell whether the writer has overtaken it.

export const RING_MAGIC = 0x7674636c6f67;
export const RING_VERSION = 1;
export const WORD_BYTES = 8;

/** A reader that wants old records starts at the first batch of the oldest whole segment. */
export const SEGMENTS = 16;

export enum RingHeader {
  Magic,
  Version,
  /** The position up to which the writer may have written. */
  Claimed,
  /** Holds a 32-bit integer, to be stored atomically: the low bits of the last batch's end. */
  Published,
  /** For each segment, the position of the first batch that starts in it. */
  SegmentStarts,
  Words = SegmentStarts + SEGMENTS,
}

export enum BatchHeader {
  /** The count of record words times `SIDES`, plus the side. Or `WRAP`. */
  Shape,
  Id,
  /** The length of the text times `LIMIT_RANGE`, plus vsl_reclen. */
  Text,
  Words,
}

export const WRAP = -1;
export const SIDES = 4;
export const LIMIT_RANGE = 2 ** 17;

export enum Side {
  None,
  Client,
  Backend,
}

/** What the words after a record's first word mean. */
export enum Form {
  Text = 0 << 8,
  Integer = 1 << 8,
  /** A request line and headers. The flags say which parts the mask lets through. */
  RequestHead = 2 << 8,
  ResponseHead = 3 << 8,
  HeaderLines = 4 << 8,
  /** Time, since start, since last. */
  Timestamp = 5 << 8,
  /** Head and body bytes in one direction, then in the other. */
  Accounting = 6 << 8,
  /** Id, TTL, grace, keep. The text follows them. */
  Hit = 7 << 8,
  /** An id. The flags hold the type, and the text the reason unless that is `rxreq`. */
  Relation = 8 << 8,
  Binary = 9 << 8,
}

/** A record's first word is tag + form + flags × `FLAG_UNIT` + text length × `LENGTH_UNIT`. */
export const TAG_BITS = 0xff;
export const FORM_BITS = 0xf00;
export const FLAG_UNIT = 2 ** 12;
export const LENGTH_UNIT = 2 ** 18;

/** Method, URL, protocol, status, reason and header have consecutive tags, and a flag each. */
export const HEAD_PARTS = 6;

export const TRANSACTION_TYPES = ['sess', 'req', 'bereq'] as const;
export type TransactionType = (typeof TRANSACTION_TYPES)[number];

/**
 * Texts that nearly every request logs. A Text or Timestamp record with flags has no text of its
 * own: the flags count from 1 into this list. Add new ones at the end.
 */
export const PHRASES = [
  ...['Start', 'Req', 'Fetch', 'Process', 'Resp', 'Connected', 'Bereq', 'Beresp', 'BerespBody'],
  ...['RECV', 'HASH', 'HIT', 'MISS', 'PASS', 'DELIVER', 'BACKEND_FETCH', 'BACKEND_RESPONSE'],
  ...['hash', 'lookup', 'pass', 'fetch', 'deliver'],
];

/** Tells the phrases apart for less than a Map does. */
function shapeOf(text: string): number {
  return (text.charCodeAt(0) * 13 + text.charCodeAt(text.length - 1) * 5 + text.length) & 0xff;
}

const FLAGS_BY_SHAPE = new Uint8Array(0x100);
PHRASES.forEach((text, index) => (FLAGS_BY_SHAPE[shapeOf(text)] ||= index + 1));

/** The flags that stand for `text`, or 0. */
export function phraseFlags(text: string): number {
  const flags = FLAGS_BY_SHAPE[shapeOf(text)];
  return flags !== 0 && PHRASES[flags - 1] === text ? flags : 0;
}

export const USUAL_REASON = 'rxreq';
