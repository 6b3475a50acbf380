/** Bit n stands for byte n, so `|` joins two sets and `&` finds what they share. */
export type ByteSet = bigint;

export function rangeOf(low: number, high = low): ByteSet {
  return (2n << BigInt(high)) - (1n << BigInt(low));
}

export const EVERY_BYTE = rangeOf(0, 255);
export const NEWLINE = rangeOf(0x0a);
const CAPITALS = rangeOf(0x41, 0x5a);

export function allBut(bytes: ByteSet): ByteSet {
  return EVERY_BYTE ^ bytes;
}

/** To PCRE2, only ASCII letters have a case. */
export function inBothCases(bytes: ByteSet): ByteSet {
  const letters = (bytes | (bytes >> 32n)) & CAPITALS;
  return bytes | letters | (letters << 32n);
}

const named = new Map<string, ByteSet>();

/** `members` is the inside of a bracket expression for V8, and one of a fixed few. */
export function bytesIn(members: string): ByteSet {
  let bytes = named.get(members);
  if (bytes === undefined) {
    bytes = 0n;
    const member = new RegExp(`[${members}]`, 'u');
    for (let byte = 0; byte < 256; byte++) {
      if (member.test(String.fromCharCode(byte))) bytes |= rangeOf(byte);
    }
    named.set(members, bytes);
  }
  return bytes;
}

/** The first and the last byte of each run. */
export function rangesIn(bytes: ByteSet): [low: number, high: number][] {
  const bits = bytes.toString(2);
  return [...bits.matchAll(/1+/g)].map(({ 0: run, index }) => [
    bits.length - index - run.length,
    bits.length - index - 1,
  ]);
}
