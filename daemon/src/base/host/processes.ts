import type { Connection, Listener } from './network.js';

/** This package's own programs, which the simulator can also run. */
export type Program = 'vtcd' | 'vtcd-worker';

export type Signal =
  | 'SIGTERM'
  | 'SIGINT'
  | 'SIGHUP'
  | 'SIGQUIT'
  | 'SIGKILL'
  | 'SIGABRT'
  | 'SIGSEGV'
  | 'SIGBUS'
  | 'SIGUSR1'
  | 'SIGUSR2';

export interface Processes {
  readonly id: number;
  /** Without the program's name. */
  readonly arguments: readonly string[];
  readonly environment: Readonly<Record<string, string | undefined>>;
  readonly workingFolder: string;
  /** The channel to the parent, in a process that was started with one. */
  readonly parent: Channel | undefined;
  /** Standard input and output, as one stream. */
  standardStreams(): Connection;
  /** Both write Latin-1, and have finished when they return. */
  writeOutput(text: string): void;
  writeError(text: string): void;
  onSignal(signal: Signal, handler: () => void): void;
  start(program: Program, options: StartOptions): Child;
  isAlive(processId: number): boolean;
  /** Signals any process. False if there is none with that id. */
  signal(processId: number, signal: Signal): boolean;
  /** Takes over errors that nothing caught. Without a handler, they end the process with code 1. */
  onUncaughtError(handler: (error: unknown) => void): void;
  changeFolder(path: string): void;
  /** Returns the mask that it replaces. */
  setFileModeMask(mask: number): number;
  /** Points the standard streams at /dev/null, so that whoever reads them sees their end. */
  closeStandardStreams(): void;
  /** `priority` is a facility and a level, as syslog(3) takes them. */
  syslog(priority: number, text: string): void;
  /** Sends a state such as `READY=1` to systemd, if that started this process. */
  notifyServiceManager(state: string): void;
  /** Sends what is queued for the parent first. In simulation this returns: do nothing after it. */
  exit(code: number): void;
}

export interface StartOptions {
  readonly arguments: readonly string[];
  readonly environment: Readonly<Record<string, string | undefined>>;
  readonly workingFolder?: string;
  readonly withChannel?: boolean;
  /** In a session of its own, so that a terminal's signals do not reach it. */
  readonly detached?: boolean;
}

export interface Child {
  readonly id: number;
  /** Writes go to its standard input; its standard output and error come back. */
  readonly standardStreams: Connection;
  readonly channel: Channel | undefined;
  signal(signal: Signal): void;
  /** Called after the messages that the child sent, if the channel is being read. */
  onExit(handler: (exit: Exit) => void): void;
}

export type Exit = { readonly code: number } | { readonly signal: string };

/** Ordered JSON messages between a parent and its child. */
export interface Channel {
  /** The receiver gets its own descriptor for `listener`, or none if passing it failed. */
  send(message: unknown, listener?: Listener): void;
  onMessage(handler: (message: unknown, listener: Listener | undefined) => void): void;
  onClose(handler: () => void): void;
  close(): void;
}
