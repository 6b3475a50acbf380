/** One script to run. Plain data, so that it can be sent to another process. */
export interface Job {
  /** As the user named it. */
  readonly file: string;
  readonly settings: Settings;
}

export interface Settings {
  /** For the whole script (`-t`). */
  readonly timeoutSeconds: number;
  /** `-D`. */
  readonly macros: Readonly<Record<string, string>>;
  /** `-p`: each is "name=value", for every daemon. */
  readonly daemonParameters: readonly string[];
  /** `--varnishd`: an absolute path. Without it, `varnish` blocks run vtcd. */
  readonly varnishd?: string;
  /** `-b`: the most bytes that the trace keeps. */
  readonly traceBytes: number;
  /** Hand the trace over even if the script passes. */
  readonly keepTrace: boolean;
  readonly keepFolder: 'never' | 'onFailure' | 'always';
  /** Count what runs of the VCL files that the script loads. */
  readonly coverage?: boolean;
  /** Warnings fail the script. */
  readonly strict: boolean;
  /** Passes what varnishtest passes, although a check did not run or cannot fail. */
  readonly lenient?: boolean;
  /** Reports and packs show credentials as they are. */
  readonly keepSecrets?: boolean;
  /** Where `${tmpdir}` is made. */
  readonly temporaryRoot: string;
  /** `${pwd}`, which relative script paths start from. */
  readonly workingFolder: string;
  /** Put before `PATH` inside the script. */
  readonly programFolders: readonly string[];
  readonly simulation?: Simulation;
}

export interface Simulation {
  readonly seed?: number;
  /** How many seeds to try. */
  readonly explore?: number;
}

/** The runs that may follow a failing seed, to find which of its choices mattered. */
export const MAXIMUM_SHRINKING_RUNS = 400;

/** "name=value", as `-D` and `-p` take it. */
export function splitAssignment(text: string): [name: string, value: string] {
  const at = text.indexOf('=');
  return [text.slice(0, at), text.slice(at + 1)];
}
