import type {
  CliClient,
  Exit,
  Presence,
  RecordCursor,
  StartingPoint,
} from '../../../../daemon/src/index.js';

/** How the `varnish` word reaches one kind of daemon. There is a driver for each work directory. */
export interface DaemonDriver {
  /** Whether this version of the daemon has a parameter. */
  hasParameter(name: string): boolean;
  /** `output` gets what the process writes, as Latin-1. */
  start(words: readonly string[], output: (text: string) => void): DaemonProcess;
  /** Called once the manager answers, with its greeting. */
  connected(cli: CliClient, banner: string): void;
  /** Called after each `start`, before any traffic. */
  workerStarted(): Promise<void>;
  /** The CLI command that makes `id` the next transaction id. */
  nextIdCommand(id: number): string;
  /** The CLI command that publishes the records of fetches under way, if there is one. */
  readonly flushFetchesCommand: string | undefined;

  /** By full name, in the daemon's order. */
  readCounters(): Promise<ReadonlyMap<string, bigint>>;
  countersMayChange(timeoutSeconds: number): Promise<void>;
  /** From the worker's first record, or from just after the last one that it has published. */
  openLog(from: StartingPoint): RecordCursor;
  /** Resolves when cursors can read all that has been published. Call it before `openLog`. */
  catchUp(): Promise<void>;
  presence(): Presence;
  close(): void;
}

export interface DaemonProcess {
  readonly id: number;
  readonly exit: Promise<Exit>;
  /** A daemon that was started with -d exits at the end of its input. */
  closeInput(): void;
  kill(): void;
}
