/** The values that a field can have. */
export interface Range {
  /** Completes "It is ...". */
  readonly description: string;
  has(text: string): boolean;
  /** All of them, if they can be listed. */
  readonly all?: readonly string[];
  readonly least?: number;
  readonly most?: number;
  /** The field is text from the wire, where a peer may send any nonsense on purpose. */
  readonly isOnlyUsual?: boolean;
}

export const COUNTS: Range = {
  description: 'a whole number, in plain digits',
  has: (text) => /^(?:0|[1-9]\d*)$/.test(text),
  least: 0,
};

export function oneOf(all: readonly string[]): Range {
  return { description: `one of ${all.join(', ')}`, has: (text) => all.includes(text), all };
}

export const TRUTHS = oneOf(['true', 'false']);
