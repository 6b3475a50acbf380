import { resolve } from 'node:path';
import { type Bytes, type Host, toReadable } from '../../../daemon/src/index.js';
import type { ActorState } from '../../../reports/src/results.js';
import { ScriptError, type FailureFacts } from '../language/errors.js';
import { MacroTable } from '../language/macros.js';
import { Parser } from '../language/parser.js';
import { Places } from '../language/places.js';
import type { Span } from '../language/source.js';
import { didYouMean } from '../language/suggest.js';
import type { Command, Word } from '../language/word.js';
import { RunningActor, type Stage } from './actor.js';
import { usesAddition } from './additions.js';
import { CaptureTable } from './captures.js';
import { Cancelled, type Actor, type Entity, type EntityType, type Script } from './context.js';
import type { Settings } from './job.js';
import type { Language } from './language.js';
import type { Machine } from './machine.js';
import { Progress } from './progress.js';
import { actorStates } from './states.js';
import { Trace } from './trace.js';
import type { TableDeclaration } from './verb.js';
import type { InnerBlock } from './walk.js';

const MAXIMUM_WARNINGS = 100;

/** The first thing that went wrong, with what was true at that moment. */
export interface Mishap {
  readonly error: unknown;
  readonly actor: string | undefined;
  readonly where: string | undefined;
  readonly span: Span | undefined;
  readonly states: readonly ActorState[];
  /** After the script's last line, it came of a new command, or of a server that was left running. */
  readonly isLate: boolean;
}

export interface Warning extends FailureFacts {
  readonly message: string;
}

export interface Surroundings {
  readonly host: Host;
  readonly settings: Settings;
  readonly language: Language;
  readonly machine: Machine | undefined;
  readonly folder: string;
}

/** The state that a script's actors and entities share. */
export class RunningScript implements Script, Stage {
  readonly host: Host;
  readonly settings: Settings;
  readonly language: Language;
  readonly folder: string;
  readonly environment: Record<string, string | undefined> = {};
  readonly macros = new MacroTable((name, value) => this.noteAddress(name, value));
  readonly captures = new CaptureTable();
  readonly parser = new Parser();
  readonly places = new Places();
  readonly progress = new Progress();
  readonly trace: Trace;
  readonly top: RunningActor;
  readonly actors: RunningActor[] = [];
  readonly warnings: Warning[] = [];
  readonly cleanUps: (() => unknown)[] = [];
  /** The script and the files that it included, by path. */
  readonly filesRun = new Map<string, InnerBlock>();
  readonly ending: Promise<void>;
  /** Resolves when `isOver` becomes true. */
  readonly over: Promise<void>;
  title: Bytes | undefined;
  /** From here on, varnishtest would let no actor begin a command. */
  isPastLastLine = false;
  isEnding = false;
  /** The verdict is in, and nobody may wait any more. */
  isOver = false;
  mishap: Mishap | undefined;
  skipReason: string | undefined;
  skipSpan: Span | undefined;
  private readonly entitiesByName = new Map<string, Entity[]>();
  private readonly entityList: Entity[] = [];
  private readonly machine: Machine | undefined;
  private readonly startedAt: number;
  private announceEnding!: () => void;
  private announceOver!: () => void;

  constructor(surroundings: Surroundings) {
    this.host = surroundings.host;
    this.settings = surroundings.settings;
    this.language = surroundings.language;
    this.machine = surroundings.machine;
    this.folder = surroundings.folder;
    this.trace = new Trace(this.settings.traceBytes);
    this.startedAt = this.host.clock.monotonic();
    this.ending = new Promise((announce) => (this.announceEnding = announce));
    this.over = new Promise((announce) => (this.announceOver = announce));
    this.top = this.actor('script', 'top');
  }

  get elapsedSeconds(): number {
    return this.host.clock.monotonic() - this.startedAt;
  }

  get allEntities(): readonly Entity[] {
    return this.entityList;
  }

  resolvePath(path: Bytes): string {
    return resolve(this.folder, toReadable(path));
  }

  entity<E extends Entity>(type: EntityType<E>, name: Word, create: () => E): E {
    const found = this.find(type, name.text);
    if (found) return found;
    const entity = create();
    this.entitiesByName.set(name.text, [...(this.entitiesByName.get(name.text) ?? []), entity]);
    this.entityList.push(entity);
    return entity;
  }

  existing<E extends Entity>(type: EntityType<E>, name: Word): E {
    const found = this.find(type, name.text);
    if (found) return found;
    const names = this.entities(type).map((entity) => entity.name);
    throw new ScriptError(`${name.text} is not defined`, {
      at: name.span,
      hint: didYouMean(name.text, names),
    });
  }

  entities<E extends Entity>(type: EntityType<E>): E[] {
    return this.entityList.filter((entity): entity is E => entity instanceof type);
  }

  actor(kind: string, name: string, parent?: Actor): RunningActor {
    const actor = new RunningActor(this, kind, name, parent as RunningActor | undefined);
    this.actors.push(actor);
    return actor;
  }

  onEnd(cleanUp: () => unknown): void {
    this.cleanUps.push(cleanUp);
  }

  guardProcess(processId: number): () => void {
    return this.machine?.guardProcess(processId) ?? (() => {});
  }

  uses(addition: string): boolean {
    return usesAddition(addition, this.filesRun.values(), this.language, this.parser);
  }

  skip(reason: string): never {
    this.skipReason = reason;
    this.skipSpan = this.top.span;
    this.conclude();
    throw new Cancelled();
  }

  /** The commands of a block that is about to run. */
  enter(block: Word, table: TableDeclaration): Command[] {
    const { source, start, end } = block.span;
    if (end - start === source.text.length) this.filesRun.set(source.path, { word: block, table });
    return this.parser.commands(block);
  }

  markChecked(span: Span): void {
    this.progress.markDone(span);
  }

  warn(message: string, facts: FailureFacts): void {
    const isRepeat = this.warnings.some(
      (earlier) => earlier.message === message && earlier.at?.start === facts.at?.start,
    );
    if (!isRepeat && this.warnings.length < MAXIMUM_WARNINGS) {
      this.warnings.push({ message, ...facts });
    }
  }

  /** Only the first failure counts: the others are most likely its consequences. */
  fail(error: unknown, actor?: RunningActor): void {
    if (this.isOver || error instanceof Cancelled) return;
    const named = actor === this.top ? undefined : actor;
    this.mishap = {
      error,
      actor: named?.path,
      where: named && [named.description, named.progress].filter(Boolean).join(', '),
      span: (actor ?? this.top).span,
      states: actorStates(this.actors, this.entityList, this.places, actor),
      isLate:
        !!actor &&
        (actor.isLate || (this.isPastLastLine && !this.isEnding && actor.kind === 'server')),
    };
    this.conclude();
  }

  beginEnding(): void {
    this.isEnding = true;
    this.announceEnding();
  }

  conclude(): void {
    this.isOver = true;
    for (const actor of this.actors) actor.cancel();
    this.beginEnding();
    this.announceOver();
  }

  private find<E extends Entity>(type: EntityType<E>, name: string): E | undefined {
    return this.entitiesByName.get(name)?.find((entity): entity is E => entity instanceof type);
  }

  private noteAddress(macro: string, address: Bytes): void {
    if (!macro.endsWith('_sock')) return;
    const parts = macro.split('_');
    while (parts.pop() !== undefined && parts.length > 1) {
      if (this.entitiesByName.has(parts.join('_'))) break;
    }
    this.trace.nameAddress(address, parts.join('_'));
  }
}
