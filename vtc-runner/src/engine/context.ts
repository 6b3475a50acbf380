// What a verb sees of the script that it runs in.
import type { Bytes, Host, SocketAddress } from '../../../daemon/src/index.js';
import type { FileCoverage } from '../../../reports/src/results.js';
import type { Critic, ScriptFailure } from '../language/errors.js';
import type { Span } from '../language/source.js';
import type { Word } from '../language/word.js';
import type { Settings } from './job.js';
import type { VerbTable } from './verb.js';

/** An entity's verbs get this with fields of the entity's own added, as a plain object. */
export interface Context {
  readonly script: Script;
  readonly actor: Actor;
}

export interface Script {
  readonly host: Host;
  readonly settings: Settings;
  readonly macros: Macros;
  readonly captures: Captures;
  /** `${tmpdir}`, as a path for the OS. Programs start in it; the runner's own process does not. */
  readonly folder: string;
  /** For every program that the script starts. `setenv` changes it. */
  readonly environment: Record<string, string | undefined>;
  /** Nobody is awaited any more, or the script has failed. Actors start no further command. */
  readonly isEnding: boolean;
  /** Resolves when `isEnding` becomes true. */
  readonly ending: Promise<void>;
  title: Bytes | undefined;
  /** The actor of the script's top level. */
  readonly top: Actor;
  /** A path as the script writes it, as an absolute path for the OS. */
  resolvePath(path: Bytes): string;
  /** The entity of this name, which `create` makes at its first mention. */
  entity<E extends Entity>(type: EntityType<E>, name: Word, create: () => E): E;
  /** An entity that must exist already. Throws `ScriptError`, with a suggestion. */
  existing<E extends Entity>(type: EntityType<E>, name: Word): E;
  /** In the order of their first mention. */
  entities<E extends Entity>(type: EntityType<E>): E[];
  /** A new line of activity, such as `actor('client', 'c1')` or `actor('stream', '3', client)`. */
  actor(kind: string, name: string, parent?: Actor): Actor;
  /** Runs when the script has ended, however it did, the last registered first. */
  onEnd(cleanUp: () => unknown): void;
  /**
   * Sees that a real process, and its group if it leads one, does not outlive the script, even if
   * the runner is killed. Call the result once the process is known to be gone.
   */
  guardProcess(processId: number): () => void;
  /** Whether the script has this added verb, option or field, which a daemon must be started for. */
  uses(addition: string): boolean;
  /** For a verb that `checksLater`: the command at this place is now sure to be checked. */
  markChecked(span: Span): void;
  /** Ends the script as skipped. */
  skip(reason: string): never;
}

export type EntityType<E extends Entity> = abstract new (...parameters: never[]) => E;

export interface Entity {
  /** The word that declares it. */
  readonly kind: string;
  readonly name: string;
  /** After the script's last line, while every entity still runs its commands. Not under `--lenient`. */
  complete?(top: Actor, outlook: Outlook): unknown;
  /**
   * The orderly end, after the script's last line and only while nothing has failed: a client is
   * waited for, a server is cancelled, a daemon is stopped and checked. It may fail the script.
   * Clients finish first, and daemons last. `top` is the actor to wait with.
   */
  finish?(top: Actor): unknown;
  /** After a failure, the last chance to add to the trace. Actors can no longer wait by then. */
  collectEvidence?(): unknown;
  /** Releases everything, quickly, however the script ended. */
  dispose?(): unknown;
  /** For a timeout's report, where its actors do not tell it all: "is waiting for s1 to answer GET /b". */
  state?(): string | undefined;
  /** Lines for any failure's report: "request 1003: recv, hash, hit, deliver". */
  summary?(failure: ScriptFailure | undefined): string[];
  /** For the report of an expectation that it never reached: what it received instead. */
  received?(): string[];
  /** For `--coverage`, once it is disposed of. */
  coverage?(): FileCoverage[];
  /** For `--pause-on-failure`: lines that tell how to reach it. */
  access?(): string[];
}

export interface Outlook {
  /** Whether a run of the block may yet come to a check, from the command at `span` or its start. */
  hasCheckAhead(block: Word, span: Span | undefined): boolean;
}

export interface Captures {
  /** Sets `${captured.NAME}`. */
  keep(actor: Actor, name: string, value: Bytes): void;
}

export interface Macros {
  define(name: string, value: Bytes): void;
  undefine(name: string): void;
  get(name: string): Bytes | undefined;
  /** The engine expands a command's words before its verb runs. This is for defaults such as `${v1_sock}`. */
  expandText(text: string): Bytes;
  /** Leaves an unknown `${name}` as it is. */
  ignoreUnknown: boolean;
}

/** One line of activity: the script's top level, a client, a stream, a daemon's watcher. */
export interface Actor extends Critic {
  readonly name: string;
  /** Unique in the trace: "c1", or "c1/3" for one of its streams. */
  readonly path: string;
  /** The command that it is running. */
  span: Span | undefined;
  /** What it does now comes after the script's last line, so `--lenient` would not see it fail. */
  isLate: boolean;
  /** How many commands it has begun. */
  readonly commandCount: number;
  /** Added to "in client c1" when it fails: "second exchange". */
  progress: string | undefined;
  /** Parses a word as commands and runs them. Returns early once the script is ending. */
  run<C extends Context>(commands: Word, table: VerbTable<C>, context: C): Promise<void>;
  /** Runs commands as if they stood in place of the current one, as `loop` and `include` do. */
  runHere(commands: Word): Promise<void>;
  /** Runs `work` in the background. If it throws, the script fails. */
  start(work: () => Promise<void>): Task;
  /**
   * Every wait goes through here, so that a timeout can tell who waits for what. `what` completes
   * "is waiting for ...". Rejects with `TimeoutFailure` after `timeoutSeconds`, and with `Cancelled`
   * when the actor is cancelled or the script has failed. Let `Cancelled` pass.
   */
  wait<T>(what: string, event: Promise<T>, timeoutSeconds?: number): Promise<T>;
  sleep(seconds: number): Promise<void>;
  /** Fails the script from a callback, where there is nobody to throw to. */
  fail(error: unknown): void;
  warn(message: string, at?: Span, hint?: string): void;
  /** Adds a line to the trace, with any amount of text below it. */
  note(text: string, detail?: string): void;
  /** One arrow of the sequence diagram: a message, a frame, raw bytes, a CLI command. */
  sent(message: TracedMessage): void;
  received(message: TracedMessage): void;
  /** A record of a daemon's log, as "Tag side text". */
  logged(transaction: number, text: string): void;
}

export interface TracedMessage {
  /** One line: "GET /b HTTP/1.1". */
  readonly text: string;
  /** Headers, fields, the body. The trace cuts what is too long. */
  readonly detail?: string;
  /** From these the engine works out who is at the other end, unless `peer` says so. */
  readonly connection?: { readonly local: SocketAddress; readonly remote: SocketAddress };
  readonly peer?: string;
}

export interface Task {
  readonly isRunning: boolean;
  /** Never rejects. Await it through `wait`: `top.wait('c1 to finish', task.done)`. */
  readonly done: Promise<void>;
  /** Makes the waits of its actor, and of that actor's children, reject with `Cancelled`. */
  cancel(): void;
}

/** Unwinds an actor that is no longer wanted. It is not a failure. */
export class Cancelled extends Error {}
