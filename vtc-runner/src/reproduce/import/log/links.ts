import { fieldsOf, textsOf, type Transaction } from './records.js';

export interface Link {
  readonly kind: string;
  readonly reason: string;
  readonly id: string;
  /** Absent if the log lacks it. */
  readonly target?: Transaction;
}

/** Which transaction started which. */
export class Links {
  private readonly byId = new Map<string, Transaction[]>();
  private readonly byParent = new Map<Transaction, Transaction[]>();

  constructor(transactions: readonly Transaction[]) {
    for (const each of transactions) if (each.id) append(this.byId, each.id, each);
    for (const each of transactions) {
      const parent = this.find(fieldsOf(each, 'Begin')[1], each);
      if (parent) append(this.byParent, parent, each);
    }
  }

  /** Ids begin again when the daemon does, so the nearest in the log is the one meant. */
  find(id: string | undefined, near: Transaction): Transaction | undefined {
    const distance = ({ line }: Transaction): number => Math.abs(line - near.line);
    return this.byId
      .get(id ?? '')
      ?.reduce((best, each) => (distance(each) < distance(best) ? each : best));
  }

  lastRetryOf(fetch: Transaction): Transaction {
    const chain = new Set([fetch]);
    for (const each of chain) {
      const next = this.from(each).find(({ reason }) => reason === 'retry')?.target;
      if (next) chain.add(next);
    }
    return [...chain].at(-1)!;
  }

  /** By its Link records, and by the Begin records of others where those are filtered out. */
  from(parent: Transaction): Link[] {
    const links = textsOf(parent, 'Link').map((text): Link => {
      const [kind, id, reason] = text.split(/ +/);
      return { kind, id, reason, target: this.find(id, parent) };
    });
    const linked = new Set(links.map(({ id }) => id));
    for (const target of this.byParent.get(parent) ?? []) {
      const [kind, , reason] = fieldsOf(target, 'Begin');
      if (!linked.has(target.id ?? '')) links.push({ kind, reason, id: target.id ?? '', target });
    }
    return links;
  }
}

function append<K, V>(map: Map<K, V[]>, key: K, value: V): void {
  if (!map.get(key)?.push(value)) map.set(key, [value]);
}
