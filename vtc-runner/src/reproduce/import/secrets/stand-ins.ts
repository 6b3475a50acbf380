import { isIPv6 } from 'node:net';
import type { Swap } from './find.js';

/** A shorter secret is replaced only where it was found, since it may be an ordinary word elsewhere. */
const SHORTEST_SOUGHT = 5;

/** One stand-in for each secret: equal values stay equal, and different ones different. */
export class StandIns implements Swap {
  readonly addresses = new Map<string, string>();
  private readonly secrets = new Map<string, string>();
  private readonly given = new Set<string>();
  /** What `replaceKnown` looks for, by its first characters. */
  private readonly sought = new Map<string, [text: string, standIn: string][]>();

  /** `isPublic` tells a value that the script must show anyway, such as its host name. */
  constructor(private readonly isPublic: (value: string) => boolean) {}

  get count(): number {
    return this.given.size;
  }

  secret(value: string): string {
    if (value === '' || this.given.has(value) || this.isPublic(value)) return value;
    return (
      this.secrets.get(value) ??
      this.add(this.secrets, value, likeness(value, this.secrets.size + 1))
    );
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
      const found = candidates?.find(
        ([secret]) => text.startsWith(secret, at) && standsAlone(text, at, secret),
      );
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
    for (const spelling of new Set([value, encodeURIComponent(value), percentDecoded(value)])) {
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
function likeness(value: string, count: number): string {
  if (/^[\da-f]{8,64}$/i.test(value)) return String(count).padStart(value.length, '0');
  return /^\d+$/.test(value) ? `9${String(count).padStart(6, '0')}` : `secret${count}`;
}

function percentDecoded(value: string): string {
  return value.replace(/%([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
}

/** "10.0.0.1" is not in "10.0.0.12". A long secret is itself wherever it stands. */
function standsAlone(text: string, at: number, secret: string): boolean {
  const isWordAt = (index: number): boolean => /[a-z\d]/i.test(text[index] ?? '');
  const followsEscape = text[at - 3] === '%';
  return (
    secret.length > 15 || ((!isWordAt(at - 1) || followsEscape) && !isWordAt(at + secret.length))
  );
}
