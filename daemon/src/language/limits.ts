/** What the compiler accepts. docs/vcl.md lists these. */
export const LIMITS = {
  /** The main source and its includes together. */
  sourceBytes: 64 * 1024 * 1024,
  includeDepth: 64,
  includedFiles: 10_000,
  /** Blocks, parentheses, calls and arithmetic operators inside each other. */
  nestingDepth: 200,
  /** Subroutines that call each other. */
  callDepth: 500,
  headerNameLength: 126,
} as const;
