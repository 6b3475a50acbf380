import { isIPv6 } from 'node:net';
import { percentDecoded } from '../wire/percent.js';
import { KnownTexts, type Match } from './known-texts.js';
import { UUID } from './looks.js';
import type { Swap } from './marks.js';
import { isOrdinaryUse } from './words.js';

/** A shorter secret is replaced only where it was found, since it may be an ordinary word elsewhere. */
export const SHORTEST_SOUGHT = 5;
/** A log cuts a long record without a mark, so this much of a secret counts at the end of a text. */
const SHORTEST_UNMARKED_START = 12;

/** So much of a secret is replaced wherever it ends, which also bounds the search at each place. */
const TELLING_START = 128;
/** A bug may be about the size of a longer value, so a script keeps that. */
const BRIEF_VALUE_CHARACTERS = 200;

/** Makes the stand-in for the secret with this number. */
export type Likeness = (value: string, count: number) => string;

/** Finds all that a `Likeness` gives. */
export const STAND_IN = /secret\d+|x\d{3,}|\d{8}(?:-\d{4}){3}-\d{12}|\d{4,}/g;
export const STAND_IN_ADDRESS = /(?:192\.0\.2|198\.18\.\d+)\.\d+|2001:db8::[\da-f]+/g;

/** One stand-in for each secret: equal values stay equal, and different ones different. */
export class StandIns implements Swap {
  readonly addresses = new Map<string, string>();
  private readonly secrets = new Map<string, string>();
  private readonly given = new Set<string>();
  private readonly sought = new KnownTexts();

  private lastNumber = 0;
  private lastAddressNumber = 0;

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
    const known = this.addresses.get(value);
    if (known !== undefined) return known;
    let standIn: string;
    do standIn = addressWithNumber(++this.lastAddressNumber, isIPv6(value));
    while (this.isTaken(standIn));
    return this.add(this.addresses, value, standIn);
  }

  /** Wherever they turn up, as in a header that VCL has copied a cookie to. */
  replaceKnown(text: string): string {
    let [result, copied] = ['', 0];
    for (let at = 0; at + SHORTEST_SOUGHT <= text.length; at++) {
      const { wholes, start } = this.sought.at(text, at);
      if (start.length < SHORTEST_SOUGHT) continue;
      const found =
        wholes.find(({ length }) => standsAlone(text, at, length)) ?? cutShort(text, at, start);
      if (!found || isOrdinaryUse(text, at, at + found.length)) continue;
      // A part of a long secret gets only a part of its stand-in.
      const kept = found.standIn.length > BRIEF_VALUE_CHARACTERS ? -found.length : 0;
      result += text.slice(copied, at) + found.standIn.slice(kept);
      copied = at + found.length;
      at = copied - 1;
    }
    return result + text.slice(copied);
  }

  private add(known: Map<string, string>, value: string, standIn: string): string {
    known.set(value, standIn);
    this.given.add(standIn);
    for (const spelling of spellingsOf(value))
      if (spelling.length >= SHORTEST_SOUGHT) this.sought.add(spelling, standIn);
    return standIn;
  }
}

function addressWithNumber(count: number, isVersion6: boolean): string {
  const [high, low] = [count >> 16, count & 0xffff];
  if (isVersion6) return `2001:db8::${high ? `${high.toString(16)}:` : ''}${low.toString(16)}`;
  return count < 255 ? `192.0.2.${count}` : `198.${18 + (high % 200)}.${low >> 8}.${low & 255}`;
}

/** A number stays a number, and a hash a hash, for VCL that checks their form. */
function briefLikeness(value: string, count: number): string {
  if (/^[\da-f]{8,64}$/i.test(value)) return String(count).padStart(value.length, '0');
  return /^\d+$/.test(value) ? `9${String(count).padStart(6, '0')}` : `secret${count}`;
}

/** JSON takes no number that starts with a zero. */
export function likenessForScripts(value: string, count: number): string {
  const keepsLength =
    value.length > BRIEF_VALUE_CHARACTERS || UUID.test(value) || /^\d{8,}$/.test(value);
  // One character is one byte here.
  const ascii = value.replace(/[^ -~]/g, '?');
  return keepsLength ? likenessOfSameLength(ascii, count) : briefLikeness(value, count);
}

/** It gives away a secret's length, which a Content-Length or a pattern may depend on. */
export function likenessOfSameLength(value: string, count: number): string {
  const filled = (start: string): string =>
    start + String(count).padStart(Buffer.byteLength(value) - start.length, '0');
  if (UUID.test(value)) return filled('00000000-0000-4000-8000-');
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
function cutShort(text: string, at: number, start: Match): Match | undefined {
  let { length } = start;
  // The secret may go on with a dot, just as the mark does.
  if (text[at + length - 1] === '.' && text[at + length] === '.') length--;
  const isCut =
    /^"?\.\.\./.test(text.slice(at + length, at + length + 4)) ||
    length >= (at + length === text.length ? SHORTEST_UNMARKED_START : TELLING_START);
  return isCut ? { ...start, length } : undefined;
}

/** "10.0.0.1" is not in "10.0.0.12". A long secret is itself wherever it stands. */
function standsAlone(text: string, at: number, length: number): boolean {
  const isWordAt = (index: number): boolean => /[a-z\d]/i.test(text[index] ?? '');
  const followsEscape = text[at - 3] === '%' || text[at - 2] === '\\';
  return length > 15 || ((!isWordAt(at - 1) || followsEscape) && !isWordAt(at + length));
}
