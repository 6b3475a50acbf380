import { at, reject } from '../source/diagnostics.js';
import type { Token } from '../source/token.js';

export interface Network {
  readonly family: 4 | 6;
  /** The prefix, as a string of `0` and `1`. */
  readonly bits: string;
  readonly isNegated: boolean;
  readonly token: Token;
  /** As `+log` shows it. */
  readonly text: string;
}

function keyOf(family: number, bits: string): string {
  return `${family}${bits}`;
}

/** The networks of one ACL. */
export class Networks {
  private readonly byKey = new Map<string, Network>();

  get all(): Network[] {
    return [...this.byKey.values()];
  }

  add(network: Network): void {
    const key = keyOf(network.family, network.bits);
    const same = this.byKey.get(key);
    if (!same) this.byKey.set(key, network);
    else if (same.isNegated !== network.isNegated) {
      reject(`Conflicting ACL entries:\n${at(same.token)}vs:\n${at(network.token)}`);
    }
  }

  /** Drops what a wider entry covers and joins neighbours, without changing what matches. */
  fold(report: (describe: () => string) => void): void {
    const byLength = Array.from({ length: 129 }, (): Network[] => []);
    for (const network of this.all.filter(({ isNegated }) => !isNegated)) {
      const wider = this.enclosing(network);
      if (wider?.isNegated !== false) {
        byLength[network.bits.length].push(network);
        continue;
      }
      report(() => `ACL entry:\n${at(wider.token)}supersedes / removes:\n${at(network.token)}`);
      this.byKey.delete(keyOf(network.family, network.bits));
    }
    for (let length = 128; length > 0; length--) {
      for (const left of byLength[length]) {
        const right = this.joinableRightOf(left);
        if (!right) continue;
        report(
          () =>
            `ACL entry:\n${at(left.token)}left of:\n${at(right.token)}` +
            'removing the latter and expanding mask of the former by one bit\n',
        );
        byLength[length - 1].push(this.join(left, right));
      }
    }
  }

  private enclosing({ family, bits }: Network): Network | undefined {
    for (let length = bits.length - 1; length >= 0; length--) {
      const wider = this.byKey.get(keyOf(family, bits.slice(0, length)));
      if (wider) return wider;
    }
    return undefined;
  }

  private joinableRightOf({ family, bits }: Network): Network | undefined {
    const parent = keyOf(family, bits.slice(0, -1));
    if (!bits.endsWith('0') || this.byKey.has(parent)) return undefined;
    const right = this.byKey.get(`${parent}1`);
    return right?.isNegated === false ? right : undefined;
  }

  private join(left: Network, right: Network): Network {
    const bits = left.bits.slice(0, -1);
    const address = left.token.value.split('/')[0];
    const joined = { ...left, bits, text: `"${address}"/${bits.length} fixed: folded` };
    for (const half of [left, right]) this.byKey.delete(keyOf(half.family, half.bits));
    this.add(joined);
    return joined;
  }
}
