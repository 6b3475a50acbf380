import type { TestResult } from '../../../reports/src/results.js';

/** What only a real run has, and `Host` therefore leaves out. */
export interface Machine {
  /** Variables by which the script's processes can be recognised, also once they have detached. */
  readonly marks: Readonly<Record<string, string>>;
  guardProcess(processId: number): () => void;
  /** Names a folder to remove if the runner is killed. */
  guardFolder(path: string): void;
  /** Kills every process that the script left. */
  sweep(): Promise<void>;
  /** Called after a failure, while the script's daemons are still up. */
  pause?(report: Pause): Promise<void>;
}

export interface Pause {
  readonly result: TestResult;
  /** How to reach what is still running. */
  readonly access: readonly string[];
}
