import { ScriptError, type Critic } from '../language/errors.js';
import { CUT_WORD_HINT, CUT_WORD_MESSAGE } from '../language/escapes.js';
import type { Span } from '../language/source.js';
import type { Command, Word } from '../language/word.js';
import type { Context } from './context.js';
import { Call } from './call.js';

/**
 * A word that a verb or an option takes, by the name that the help shows. `[NAME]` is optional, and
 * `NAME...` stands for one or more. A word that holds commands is declared with `block`.
 */
export type Value = string | BlockValue;

export interface BlockValue {
  readonly name: string;
  /** A function, because tables refer to each other and to themselves. */
  readonly verbs: () => TableDeclaration;
}

export function block(name: string, verbs: () => TableDeclaration): BlockValue {
  return { name, verbs };
}

/** Stands for the table of the block that a verb such as `loop` is used in. */
export const ENCLOSING_TABLE: TableDeclaration = { title: 'the enclosing block', verbs: [] };

export interface OptionDeclaration {
  readonly help: string;
  readonly values?: readonly Value[];
  readonly aliases?: readonly string[];
  /** As for a verb. */
  readonly asserts?: boolean;
  /** Varnish's own test program does not have it. */
  readonly isAddition?: boolean;
}

export interface Option<Target> extends OptionDeclaration {
  /** Run by `call.apply(target)`, in the order that the script gives the options. */
  readonly apply?: (target: Target, ...values: Word[]) => unknown;
}

/** The same object for all commands that one run of a client, server, route or stream goes through. */
export interface Scope {
  readonly isRoute: boolean;
}

export interface CheckContext extends Critic {
  /** The verb of the outermost entity whose block holds the command. */
  readonly ownerKind: string | undefined;
  readonly scope: Scope;
}

/** All that `vtc check`, `vtc fmt`, "did you mean" and the language reference know of a verb. */
export interface VerbDeclaration {
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly help: string;
  /** A whole script without its title line. The reference shows it and the tests run it. */
  readonly example?: string;
  /** The words that come before any option. Where a verb has no options, they may start with "-". */
  readonly values?: readonly Value[];
  /** By name, with the dash. */
  readonly options?: Readonly<Record<string, OptionDeclaration>>;
  /** What a word among the options means that is not one: the `{ ... }` of a client. */
  readonly operand?: OptionDeclaration;
  /**
   * varnishtest does not look past the operand, or past a word that is no option. So such words get
   * a warning here, where they would be an error.
   */
  readonly ignoresRest?: boolean;
  /** The first value names an entity, and must start with this letter. */
  readonly entityLetter?: string;
  /** It checks something, so a script that never gets through it fails. */
  readonly asserts?: boolean;
  /** Running it only prepares its check. Its entity calls `markChecked`. */
  readonly checksLater?: boolean;
  /** Only one of its blocks has to run to its end. */
  readonly hasAlternatives?: boolean;
  /** For `vtc check`, before `check`, and also where the words hold macros. */
  readonly foresee?: (call: Call, context: CheckContext) => void;
  /** For `vtc check`: throws `ScriptError` for what else can be seen to be wrong without a run. */
  readonly check?: (call: Call, context: CheckContext) => void;
  /** Those of its values that Varnish's own test program would not understand. */
  readonly addedWords?: (call: Call) => Word[];
  /** A script that uses it is simulated even without `--sim`. */
  readonly needsSimulation?: boolean;
  /** It cannot be simulated: always, or with these words (the verb's own name is the first). */
  readonly needsRealWorld?: boolean | ((words: readonly Word[]) => boolean);
  /** Varnish's own test program does not have it. */
  readonly isAddition?: boolean;
}

export interface VerbDefinition<C extends Context, Target> extends VerbDeclaration {
  readonly options?: Readonly<Record<string, Option<Target>>>;
  readonly operand?: Option<Target>;
  /** May return a promise, which the engine awaits. */
  readonly run: (context: C, call: Call<Target>) => unknown;
}

export interface Verb<C extends Context> extends VerbDeclaration {
  /** Takes a command whose macros are expanded. */
  readonly invoke: (context: C, command: Command) => unknown;
}

/** `C` is what the verb runs in, and `Target` what its options apply to. */
export function verb<C extends Context = Context, Target = void>(
  definition: VerbDefinition<C, Target>,
): Verb<C> {
  return {
    ...definition,
    invoke(context, command) {
      const call = new Call<Target>(definition, command);
      reportLostWords(context.actor, definition, call);
      return definition.run(context, call);
    },
  };
}

export function asserts(verb: VerbDeclaration, { options }: Call<never>): boolean {
  return !!verb.asserts || options.some(({ declaration }) => declaration.asserts);
}

/** Words that have no effect are a mistake where they were part of a check. */
export function reportLostWords(
  critic: Critic & { warn(message: string, at: Span, hint: string): void },
  verb: VerbDeclaration,
  call: Call<never>,
): void {
  const report = (message: string, at: Span, hint: string, isCheck: boolean): void =>
    isCheck
      ? critic.object(new ScriptError(message, { at, hint }))
      : critic.warn(message, at, hint);
  const { ignored, command } = call;
  if (command.cut) report(CUT_WORD_MESSAGE, command.cut, CUT_WORD_HINT, asserts(verb, call));
  if (ignored) {
    const holdsCheck = ignored.words.some(({ text }) => /(?:^|\n)\s*-?expect/.test(text));
    report(ignored.message, ignored.words[0].span, ignored.hint, holdsCheck || asserts(verb, call));
  }
}

export interface TableDeclaration {
  /** Completes "in ...": "a client or server", "a stream". */
  readonly title: string;
  readonly verbs: readonly VerbDeclaration[];
}

/**
 * The verbs of one kind of block. The engine adds those that work everywhere: barrier, delay,
 * shell, loop, include, filewrite and setenv.
 */
export interface VerbTable<C extends Context> extends TableDeclaration {
  readonly verbs: readonly Verb<C>[];
}

export function findVerb<V extends VerbDeclaration>(
  verbs: readonly V[],
  name: string,
): V | undefined {
  return verbs.find((each) => each.name === name || each.aliases?.includes(name));
}

export function needsRealWorld({ needsRealWorld }: VerbDeclaration, command: Command): boolean {
  return typeof needsRealWorld === 'function' ? needsRealWorld(command.words) : !!needsRealWorld;
}
