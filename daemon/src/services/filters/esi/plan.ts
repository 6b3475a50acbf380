/** What to do with the next bytes of a stored body. */
export type PlanStep =
  | readonly [action: 'drop', storedBytes: number]
  /** The last two are of the uncompressed data, and 0 unless the body is gzipped. */
  | readonly [action: 'keep', storedBytes: number, crc: number, plainBytes: number]
  | readonly [action: 'include', url: string, host: string, continuesOnError: boolean];

/** A plan is stored with its object, and never outlives the process. */
export function encodePlan(steps: readonly PlanStep[]): string {
  return JSON.stringify(steps);
}

export function decodePlan(plan: string): PlanStep[] {
  return JSON.parse(plan) as PlanStep[];
}
