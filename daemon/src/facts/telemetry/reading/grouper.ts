import { Tag } from '../../tables/log-tags.js';
import { Side } from '../log/format.js';
import type { LogRecord } from '../log/record.js';
import {
  parseRelation,
  type TransactionGroup,
  type Grouping,
  type Relation,
  type Transaction,
} from './transaction.js';

export interface GrouperOptions {
  readonly grouping: Grouping;
  /** `-E`. Without it, grouping by vxid leaves sub-requests out. */
  readonly withSubRequests: boolean;
  /** `-T`: a transaction that is open for longer is reported as it is. */
  readonly timeoutSeconds: number;
  /** `-L`: so is the oldest, when more than this many are open. */
  readonly mostOpen: number;
}

export const DEFAULT_GROUPER_OPTIONS: GrouperOptions = {
  grouping: 'vxid',
  withSubRequests: false,
  timeoutSeconds: 120,
  mostOpen: 1000,
};

interface Node {
  readonly id: number;
  readonly firstSeenAt: number;
  readonly records: LogRecord[];
  readonly children: Node[];
  parent?: Node;
  begin?: Relation;
  hasEnded: boolean;
  /** Children that are not complete, with all their descendants. */
  pendingChildren: number;
}

/** Collects records into transactions, and transactions into groups. */
export class Grouper {
  /** All that have not been reported. */
  private readonly nodes = new Map<number, Node>();
  /** Those that have no End yet, the oldest first. */
  private readonly open = new Set<Node>();
  private now = 0;

  constructor(
    private readonly options: GrouperOptions,
    private readonly report: (group: TransactionGroup) => void,
  ) {}

  /** When `advance` will next have something to do. */
  get nextDeadline(): number {
    const [oldest] = this.open;
    return oldest ? oldest.firstSeenAt + this.options.timeoutSeconds : Infinity;
  }

  add(record: LogRecord, now: number): void {
    if (this.options.grouping === 'raw') {
      this.report([{ id: record.id, type: 'raw', reason: '', level: 0, records: [record] }]);
      return;
    }
    if (record.id === 0) return;
    this.now = now;
    if (record.tag === Tag.Begin) this.begin(record);
    const node = this.nodes.get(record.id);
    if (!node?.begin || node.hasEnded) return;
    node.records.push(record);
    if (record.tag === Tag.Link) this.link(node, record);
    else if (record.tag === Tag.End) this.end(node);
    if (this.open.size > this.options.mostOpen) this.forceOldest('store overflow');
  }

  /** Gives up on transactions that have been open for too long. */
  advance(now: number): void {
    while (this.nextDeadline <= now) this.forceOldest('timeout');
  }

  /** Gives up on all that are open. */
  flush(): void {
    while (this.open.size > 0) this.forceOldest('flush');
  }

  private begin(record: LogRecord): void {
    const relation = parseRelation(record.text);
    const { grouping, withSubRequests } = this.options;
    if (!relation || (grouping === 'vxid' && relation.subLevel > 0 && !withSubRequests)) return;
    const node = this.node(record.id);
    if (node.begin) return;
    node.begin = relation;
    const isRoot =
      grouping === 'vxid' ||
      relation.id === 0 ||
      (grouping === 'request' && relation.reason === 'rxreq');
    if (!isRoot && !node.parent) this.adopt(this.node(relation.id), node);
  }

  private link(parent: Node, record: LogRecord): void {
    const { grouping } = this.options;
    if (grouping === 'vxid' || (grouping === 'request' && parent.begin?.type === 'sess')) return;
    const relation = parseRelation(record.text);
    if (relation && relation.id !== 0) this.adopt(parent, this.node(relation.id));
  }

  /** Either of the two may be known only from the other's Begin or Link, so far. */
  private adopt(parent: Node, child: Node): void {
    if (child.parent || parent.hasEnded) return;
    for (let above: Node | undefined = parent; above; above = above.parent)
      if (above === child) return;
    child.parent = parent;
    parent.children.push(child);
    parent.pendingChildren++;
  }

  private node(id: number): Node {
    const known = this.nodes.get(id);
    if (known) return known;
    const node: Node = {
      id,
      firstSeenAt: this.now,
      records: [],
      children: [],
      hasEnded: false,
      pendingChildren: 0,
    };
    this.nodes.set(id, node);
    this.open.add(node);
    return node;
  }

  private forceOldest(cause: string): void {
    const [node] = this.open;
    const side = node.records[0]?.side ?? Side.None;
    const invent = (tag: Tag, text: string): number =>
      node.records.push({ id: node.id, side, tag, text });
    if (!node.begin) invent(Tag.Begin, 'unknown 0 synth');
    invent(Tag.VSL, cause);
    invent(Tag.End, 'synth');
    this.end(node);
  }

  private end(ended: Node): void {
    ended.hasEnded = true;
    this.open.delete(ended);
    for (let node = ended; node.hasEnded && node.pendingChildren === 0; node = node.parent) {
      if (!node.parent) return this.complete(node);
      node.parent.pendingChildren--;
    }
  }

  private complete(root: Node): void {
    const members = [{ node: root, level: 1 }];
    for (const { node, level } of members) {
      this.nodes.delete(node.id);
      for (const child of node.children)
        members.push({ node: child, level: child.begin?.reason === 'restart' ? level : level + 1 });
    }
    const { grouping } = this.options;
    const rootType = root.begin?.type;
    if (
      (grouping === 'session' && rootType !== 'sess') ||
      (grouping === 'request' && rootType !== 'req')
    )
      return;
    this.report(members.map(({ node, level }) => toTransaction(node, level)));
  }
}

function toTransaction({ id, begin, records }: Node, level: number): Transaction {
  return { id, type: begin?.type ?? 'unknown', reason: begin?.reason ?? '', level, records };
}
