export type AdminHealth = 'auto' | 'healthy' | 'sick';

/** What `backend.list` shows of a director that judges its own health. */
export interface HealthReport {
  readonly good: number;
  readonly total: number;
  /** What `-p` adds: lines as they stand, or rows of cells. */
  readonly lines: readonly (string | readonly string[])[];
  /** What `-j -p` adds. */
  readonly details: Readonly<Record<string, unknown>>;
}

export function healthLabel(isHealthy: boolean): string {
  return isHealthy ? 'healthy' : 'sick';
}
