import { isIPv6 } from 'node:net';
import type { Swap } from './find.js';

/** A shorter secret is replaced only where it was found, since it may be an ordinary word elsewhere. */
export const SHORTEST_SOUGHT = 5;
/** A log cuts a long record without a mark, so this much of a secret counts at the end of a text. */
const SHORTEST_UNMARKED_START = 12;

type Sought = readonly [text: string, standIn: string];

/** Makes the stand-in for the secret with this number. */
export type Likeness = (value: string, count: number) => string;

/** Finds all that a `Likeness` gives. */
export const STAND_IN = /secret\d+|x\d{3,}|\d{8}(?:-\d{4}){3}-\d{12}|\d{4,}/g;

/** One stand-in for each secret: equal values stay equal, and different ones different. */
export class StandIns implements Swap {
  readonly addresses = new Map<string, string>();
  private readonly secrets = new Map<string, string>();
  private readonly given = new Set<string>();
  /** What `replaceKnown` looks for, by its first characters. */
  private readonly sought = new Map<string, Sought[]>();

  private lastNumber = 0;

  /**
   * `isPublic` tells a value that the script must show anyway, such as its host name, and `isTaken`
   * one that cannot be a stand-in, since it already means something else.
   */
  constructor(
    private readonly isPublic: (value: string) => boolean,
    private readonly isTaken: (standIn: string) => boolean = () => false,
    private readonly likeness: Likeness = briefLikeness,
  ) {}

  get count(): number {
    return this.given.size;
  }

  secret(value: string): string {
    if (value === '' || this.given.has(value) || this.isPublic(value)) return value;
    const known = this.secrets.get(value);
    if (known !== undefined) return known;
    let standIn: string;
    do standIn = this.likeness(value, ++this.lastNumber);
    while (this.isTaken(standIn));
    return this.add(this.secrets, value, standIn);
  }

  /** From the ranges that are set aside for documentation and tests. */
  address(value: string): string {
    if (/^(?:127\.|::1$|0\.0\.0\.0$)/.test(value) || this.given.has(value)) return value;
    const count = this.addresses.size + 1;
    const ipv4 = count < 255 ? `192.0.2.${count}` : `198.18.${(count >> 8) & 255}.${count & 255}`;
    return (
      this.addresses.get(value) ??
      this.add(this.addresses, value, isIPv6(value) ? `2001:db8::${count.toString(16)}` : ipv4)
    );
  }

  /** Wherever they turn up, as in a header that VCL has copied a cookie to. */
  replaceKnown(text: string): string {
    let [result, copied] = ['', 0];
    for (let at = 0; at + SHORTEST_SOUGHT <= text.length; at++) {
      const candidates = this.sought.get(text.slice(at, at + SHORTEST_SOUGHT));
      if (!candidates) continue;
      const found =
        candidates.find(
          ([secret]) => text.startsWith(secret, at) && standsAlone(text, at, secret),
        ) ?? cutShort(text, at, candidates);
      if (!found) continue;
      result += text.slice(copied, at) + found[1];
      copied = at + found[0].length;
      at = copied - 1;
    }
    return result + text.slice(copied);
  }

  private add(known: Map<string, string>, value: string, standIn: string): string {
    known.set(value, standIn);
    this.given.add(standIn);
    for (const spelling of spellingsOf(value)) {
      const start = spelling.slice(0, SHORTEST_SOUGHT);
      const others = this.sought.get(start) ?? [];
      const shorter = others.findIndex(([text]) => text.length < spelling.length);
      others.splice(shorter < 0 ? others.length : shorter, 0, [spelling, standIn]);
      this.sought.set(start, others);
    }
    return standIn;
  }
}

/** A number stays a number, and a hash a hash, for VCL that checks their form. */
function briefLikeness(value: string, count: number): string {
  if (/^[\da-f]{8,64}$/i.test(value)) return String(count).padStart(value.length, '0');
  return /^\d+$/.test(value) ? `9${String(count).padStart(6, '0')}` : `secret${count}`;
}

/** It gives away a secret's length, which a Content-Length or a pattern may depend on. */
export function likenessOfSameLength(value: string, count: number): string {
  const filled = (start: string): string =>
    start + String(count).padStart(Buffer.byteLength(value) - start.length, '0');
  if (/^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i.test(value))
    return filled('00000000-0000-4000-8000-');
  if (/^\d+$/.test(value)) return filled('9');
  if (/^[\da-f]{8,}$/i.test(value)) return filled('');
  return filled(value.length < `secret${count}`.length ? 'x' : 'secret');
}

/** In a URL, in quotes, and line by line, as a program's output is shown. */
function spellingsOf(value: string): Set<string> {
  const lines = value.split(/\r?\n/).filter((line) => line.length >= SHORTEST_UNMARKED_START);
  const quoted = JSON.stringify(value).slice(1, -1);
  const encoded = encodeURIComponent(value.replace(/\p{Cs}/gu, '\ufffd'));
  return new Set([value, encoded, percentDecoded(value), quoted, ...lines]);
}

/** The start of a secret, where a text was cut in the middle of it. */
function cutShort(text: string, at: number, candidates: readonly Sought[]): Sought | undefined {
  for (const [secret, standIn] of candidates) {
    let length = 0;
    while (length < secret.length && secret[length] === text[at + length]) length++;
    // The secret may go on with a dot, just as the mark does.
    if (text[at + length - 1] === '.' && text[at + length] === '.') length--;
    const isCut =
      /^"?\.\.\./.test(text.slice(at + length, at + length + 4)) ||
      (at + length === text.length && length >= SHORTEST_UNMARKED_START);
    if (isCut && length < secret.length) return [secret.slice(0, length), standIn];
  }
  return undefined;
}

function percentDecoded(value: string): string {
  return value.replace(/%([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
}

/** "10.0.0.1" is not in "10.0.0.12". A long secret is itself wherever it stands. */
function standsAlone(text: string, at: number, secret: string): boolean {
  const isWordAt = (index: number): boolean => /[a-z\d]/i.test(text[index] ?? '');
  const followsEscape = text[at - 3] === '%' || text[at - 2] === '\\';
  return (
    secret.length > 15 || ((!isWordAt(at - 1) || followsEscape) && !isWordAt(at + secret.length))
  );
}
