import type { Program } from '../../../../daemon/src/index.js';
import type { Span } from '../../language/source.js';

export type FaultKind =
  /** The message arrives without its descriptor. */
  | 'loseDescriptor'
  /** The worker dies as a descriptor reaches it, before it can answer. */
  | 'killAtDescriptor'
  /** The worker dies when it has handled a message from its manager. */
  | 'killAfterMessage';

export interface Fault {
  readonly daemon: string;
  readonly kind: FaultKind;
  /** It strikes at this occasion, counted from 1, and only then. */
  occasion: number;
  /** Where the script asked for it. */
  readonly at?: Span;
}

/** What is to go wrong between a manager and its workers. */
export class Faults {
  private readonly planned: Fault[] = [];

  get firstUnused(): Fault | undefined {
    return this.planned.find(({ occasion }) => occasion > 0);
  }

  plan(fault: Fault): void {
    this.planned.push(fault);
  }

  /** Counts one occasion for a fault, and tells whether it strikes. */
  strikes(kind: FaultKind, origin: { program?: Program; daemon?: string }): boolean {
    if (origin.program !== 'vtcd-worker') return false;
    const due = this.planned.filter(
      (fault) => fault.kind === kind && fault.daemon === origin.daemon,
    );
    for (const fault of due) fault.occasion--;
    return due.some((fault) => fault.occasion === 0);
  }
}
