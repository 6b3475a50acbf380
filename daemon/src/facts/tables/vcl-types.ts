// prettier-ignore
export const TYPES = [
  'ACL', 'BACKEND', 'BLOB', 'BODY', 'BOOL', 'BYTES', 'DURATION', 'ENUM', 'HEADER', 'HTTP', 'INT',
  'IP', 'PROBE', 'REAL', 'REGEX', 'SOCKET', 'STEVEDORE', 'STRAND_LIST', 'STRANDS',
  'STRING', 'SUB', 'TIME', 'VOID',
] as const;

export type BuiltInType = (typeof TYPES)[number];

/** The type of an object is `module.class`. */
export type VclType = BuiltInType | `${string}.${string}`;

export const DURATION_UNITS: ReadonlyMap<string, number> = new Map([
  ['ms', 0.001],
  ['s', 1],
  ['m', 60],
  ['h', 3600],
  ['d', 86_400],
  ['w', 7 * 86_400],
  ['y', 365 * 86_400],
]);

/** What `B`, `k`, `KB`, `mb` and so on multiply by. */
export function bytesUnit(unit: string): number | undefined {
  const parts = /^([kmgtp]?)b?$/.exec(unit.toLowerCase());
  return parts ? 1024 ** ['', 'k', 'm', 'g', 't', 'p'].indexOf(parts[1]) : undefined;
}

/** Beyond these, a number has no text: they are the limits of RFC 8941. */
export const LARGEST_INT = 999_999_999_999_999;
export const LARGEST_REAL = 999_999_999_999.999;
