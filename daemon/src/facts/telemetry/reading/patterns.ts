export interface Pattern {
  test(subject: string): boolean;
}

/** Throws for a bad pattern. The error may have the `offset` of the fault. */
export type PatternCompiler = (pattern: string, ignoreCase: boolean) => Pattern;

export function patternFault(error: unknown): {
  readonly message: string;
  readonly offset: number;
} {
  const { message, offset = 0 } = error as Error & { offset?: number };
  return { message, offset };
}
