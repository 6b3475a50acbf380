// What `import ... from 'vtc'` offers. This file is shipped as it is, so it imports nothing.

export interface DaemonOptions {
  /** The text of a VCL, from its `vcl 4.1;` line on. */
  readonly vcl: string;
  /** As for `-p`, such as `{ default_ttl: '10s' }`. */
  readonly parameters?: Readonly<Record<string, string | number>>;
  /** More flags for `vtcd`. A first socket on a free loopback port is always there. */
  readonly flags?: readonly string[];
}

export interface Daemon {
  /** Such as `http://127.0.0.1:40123`. */
  readonly url: string;
  /** What the tools take as `-n`. */
  readonly workFolder: string;
  /** Runs a CLI command, a word for each argument. Rejects unless the status is 200 or 201. */
  command(...words: string[]): Promise<string>;
  /** Every counter, by its full name, such as `MAIN.cache_hit`. */
  counters(): Promise<Record<string, number>>;
  /** Drains, ends the daemon and removes its folder. It also ends if the calling process does. */
  stop(): Promise<void>;
}

export interface ScriptOptions {
  /** As for `-D`. */
  readonly macros?: Readonly<Record<string, string>>;
  /** Run in simulation, if the script can be. */
  readonly simulate?: boolean;
  readonly timeoutSeconds?: number;
  /** As for `--lenient`: varnishtest's verdict. */
  readonly lenient?: boolean;
}

export interface ScriptResult {
  /** A script that is skipped has checked nothing, so it is `failed` unless `lenient` is set. */
  readonly status: 'passed' | 'failed' | 'skipped';
  readonly durationMs: number;
  /** What `vtc run` printed: for a failure, the line, what was expected and what happened. */
  readonly output: string;
}

/** Resolves once the daemon serves. Rejects with its message if the VCL or a flag is wrong. */
export function startDaemon(options: DaemonOptions): Promise<Daemon>;

/** A script that fails is a result. Rejects only if it cannot be run, as when there is no such file. */
export function runScript(file: string, options?: ScriptOptions): Promise<ScriptResult>;
