import type { Span } from '../../engine/index.js';

/** VCL from a script's own text, or from files. */
export interface LoadableVcl {
  loadCommand(name: string): string;
  /** Puts the compiler's message in terms of what the user wrote. */
  explain(message: string): Refusal;
}

export interface Refusal {
  readonly at: Span;
  readonly message: string;
  readonly hint?: string;
}
