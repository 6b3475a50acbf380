// What a run produces, as plain data. The JSON report is a `RunResult`, so fields are only added.
// Strings are Unicode here: the engine decodes a script's bytes before it hands them over.

export const REPORT_VERSION = 1;

export interface RunResult {
  readonly version: typeof REPORT_VERSION;
  readonly tests: readonly TestResult[];
  readonly durationMs: number;
  /** The run was ended from outside, and `tests` holds only what had started. */
  readonly interrupted?: boolean;
  /** Of a run with `--lenient`, which passes even if every script was skipped. */
  readonly lenient?: boolean;
  /** Scripts that were selected but never started. */
  readonly notRun?: readonly string[];
  readonly shard?: Shard;
  /** In a merged report: the shards that it should have had, and did not. */
  readonly missingShards?: readonly number[];
  /** Of `vtc conform`: the columns of its matrix. */
  readonly targets?: readonly TargetInfo[];
  readonly coverage?: Coverage;
}

export interface Coverage {
  /** Each once, by name. */
  readonly files: readonly FileCoverage[];
  /** Of all lines. It is not held against a single shard. */
  readonly minimumPercent?: number;
}

export interface FileCoverage {
  readonly file: string;
  readonly text: string;
  /** The lines where a statement or a condition starts, and how often the first of those ran. */
  readonly lines: readonly { readonly line: number; readonly count: number }[];
  /** Each `if`, and how often each of its ways was taken. The last is `else`, written or not. */
  readonly choices: readonly { readonly line: number; readonly ways: readonly number[] }[];
  readonly subroutines: readonly {
    readonly line: number;
    readonly name: string;
    readonly count: number;
  }[];
}

export interface Shard {
  /** From 1. */
  readonly index: number;
  readonly count: number;
  /** Identifies how the whole suite was divided, so that a merge can tell strangers apart. */
  readonly plan: string;
}

export type Status = 'passed' | 'failed' | 'skipped';

export interface TestResult {
  readonly file: string;
  readonly status: Status;
  readonly durationMs: number;
  readonly mode: 'real' | 'simulated';
  readonly title?: string;
  readonly failure?: Failure;
  readonly skipReason?: string;
  /** The command that skipped it, which may be in an included file. */
  readonly skippedAt?: Pick<Place, 'file' | 'line'>;
  readonly warnings?: readonly Diagnostic[];
  /** Present for a failure, and whenever a reporter asked for it. */
  readonly trace?: readonly TraceEvent[];
  /** The command that shows this result again. */
  readonly replay?: string;
  /** Credentials in its texts were replaced, such as by "secret1". */
  readonly hasStandIns?: boolean;
  /** The script's temporary folder, if it was left behind on request. */
  readonly keptFolder?: string;
  /** The script failed this many times before it passed. `failure` is the first of them. */
  readonly flakyAttempts?: number;
  /** Where the reason is told, for a script that is expected to fail. */
  readonly knownFailure?: string;
  /** Why a script ran for real although simulation was asked for. */
  readonly realBecause?: string;
  readonly seed?: number;
  /** Equal for two simulated runs exactly if their traces are. */
  readonly traceHash?: string;
  /** Of `vtc conform`: its place in the matrix. */
  readonly cell?: Cell;
  /** On its way to the run's `coverage`, which is all that a report keeps. */
  readonly coverage?: readonly FileCoverage[];
}

/** A place in a script, with enough of its text to show it without the file. */
export interface Place {
  readonly file: string;
  /** From 1. */
  readonly line: number;
  /** From 1, in characters. */
  readonly column: number;
  /** In characters, within this line. */
  readonly length: number;
  /** A few lines that end with this one. */
  readonly excerpt: readonly string[];
}

export interface Diagnostic {
  readonly message: string;
  readonly place?: Place;
  /** A few words beside the caret, such as "was 200". */
  readonly label?: string;
  readonly hint?: string;
}

export type FailureKind =
  /** The system under test did not do what the script says. */
  | 'expectation'
  /** The script itself is wrong. */
  | 'script'
  /** The runner or the machine let the script down. */
  | 'harness'
  | 'timeout'
  | 'deadlock'
  | 'interrupted';

export interface Failure extends Diagnostic {
  readonly kind: FailureKind;
  /** The name of the entity that failed, such as "c1". */
  readonly actor?: string;
  /** Such as "client c1, second exchange". */
  readonly where?: string;
  readonly expected?: string;
  readonly actual?: string;
  /** Lines of evidence: a diff, a program's output, the nearest log records. */
  readonly details?: readonly string[];
  /** What everybody was doing. */
  readonly states?: readonly ActorState[];
}

export interface ActorState {
  readonly actor: string;
  /** Completes a sentence about the actor: "is waiting for a response". */
  readonly state: string;
  readonly file?: string;
  readonly line?: number;
}

export interface TraceEvent {
  readonly atSeconds: number;
  /** An entity's name, or "top" for the script itself. */
  readonly actor: string;
  readonly kind: 'command' | 'note' | 'sent' | 'received' | 'log';
  /** One line. */
  readonly text: string;
  /** Headers, a frame's fields, a program's output. */
  readonly detail?: string;
  /** Left out where it is the script's own file. */
  readonly file?: string;
  readonly line?: number;
  /** For `sent` and `received`: who is at the other end, as far as that can be told. */
  readonly peer?: string;
  /** For `log`: the daemon's transaction id. */
  readonly transaction?: number;
}

/** The strongest first. */
export const LEVELS = ['MUST', 'SHOULD', 'MAY'] as const;
export type Level = (typeof LEVELS)[number];

export interface Rule {
  /** Such as "rfc9112/space-before-colon". */
  readonly check: string;
  readonly title: string;
  readonly document: string;
  readonly section: string;
  readonly level: Level;
}

export interface Cell extends Rule {
  readonly target: string;
  /** The check's file. */
  readonly script: string;
}

export interface TargetInfo {
  readonly name: string;
  readonly version?: string;
  /** Why it could not be checked to the end. */
  readonly error?: string;
}
