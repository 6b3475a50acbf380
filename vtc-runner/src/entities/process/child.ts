// What `process` and `haproxy` both do with a real program.
import type { ChildProcess } from 'node:child_process';
import { constants } from 'node:os';
import { ExpectationFailure, HarnessError, type Script, type Span } from '../../engine/index.js';

const SHOWN_OUTPUT_LINES = 40;

export interface Ending {
  readonly code: number | null;
  readonly signal: number | null;
}

/** How a program may end. */
export class ExpectedEnding {
  code = 0;
  /** It must be this signal that ends it. */
  signal: number | undefined;
  /** Dying of it is as good as the right exit code. */
  allowedSignal: number | undefined;
  /** The first that the script sent, which is allowed too. */
  sentSignal: number | undefined;

  check(name: string, { code, signal }: Ending, output: string, at?: Span): void {
    const isExpected =
      signal === null
        ? code === this.code && this.signal === undefined
        : signal === (this.signal ?? this.allowedSignal ?? this.sentSignal);
    if (isExpected) return;
    const wanted = describe({ code: this.code, signal: this.signal ?? null });
    throw new ExpectationFailure(`Expected ${name} to end ${wanted}`, {
      at,
      label: `it ended ${describe({ code, signal })}`,
      details: lastLines(output),
    });
  }
}

function describe({ code, signal }: Ending): string {
  return signal === null ? `with exit code ${code}` : `by signal ${signal}`;
}

export function lastLines(output: string): string[] {
  return output.trimEnd().split(/\r?\n/).filter(Boolean).slice(-SHOWN_OUTPUT_LINES);
}

/** The child must lead a group. None of that group outlives the script. */
export function supervise(script: Script, child: ChildProcess): Promise<Ending> {
  const { pid } = child;
  const release = pid === undefined ? undefined : script.guardProcess(pid);
  return new Promise((resolve, reject) => {
    child.once('error', ({ message }) => reject(new HarnessError(message)));
    child.once('exit', (code, name) => {
      if (!signalGroup(pid!, 0)) release?.();
      resolve({ code, signal: name && constants.signals[name] });
    });
  });
}

/** False if nobody is left in the group. */
export function signalGroup(leader: number, signal: number): boolean {
  try {
    return process.kill(-leader, signal);
  } catch {
    return false;
  }
}
