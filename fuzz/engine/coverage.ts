import { type Profiler, Session } from 'node:inspector';

function hasMore(now: Uint8Array, before: Uint8Array): boolean {
  for (let at = before.indexOf(0); at >= 0; at = before.indexOf(0, at + 1))
    if (now[at]) return true;
  return false;
}

/** Which blocks of one script have run, from V8's own counters. Start it before the script's code. */
export class Coverage {
  private readonly session = new Session();
  /** By the offset of a function: for each of its characters, whether that has run. */
  private readonly reached = new Map<number, Uint8Array>();

  constructor(private readonly scriptUrl: string) {
    this.session.connect();
    this.session.post('Profiler.enable');
    this.session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
  }

  /** Whether new code has run since the last call. With `keep`, it is not new from now on. */
  take({ keep }: { keep: boolean }): boolean {
    let isNew = false;
    for (const { ranges } of this.functionsRun()) {
      const [{ startOffset: base, endOffset: end }] = ranges;
      const now = new Uint8Array(end - base);
      // An inner range follows the one around it, and overrides it.
      for (const { startOffset, endOffset, count } of ranges)
        now.fill(Math.min(count, 1), startOffset - base, endOffset - base);
      const before = this.reached.get(base) ?? new Uint8Array(now.length);
      if (!hasMore(now, before)) continue;
      isNew = true;
      if (keep)
        this.reached.set(
          base,
          now.map((hasRun, at) => hasRun | before[at]),
        );
    }
    return isNew;
  }

  private functionsRun(): Profiler.FunctionCoverage[] {
    let scripts: Profiler.ScriptCoverage[] = [];
    // A session with its own thread answers before `post` returns.
    this.session.post('Profiler.takePreciseCoverage', (error, taken) => {
      if (error) throw error;
      scripts = taken.result;
    });
    const { functions = [] } = scripts.find(({ url }) => url === this.scriptUrl) ?? {};
    return functions.filter(({ ranges }) => ranges[0].count > 0);
  }
}
