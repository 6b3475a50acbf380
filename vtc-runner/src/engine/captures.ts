import type { Bytes } from '../../../daemon/src/index.js';
import { ScriptError } from '../language/errors.js';
import { CAPTURED, MACRO } from '../language/macros.js';
import { didYouMean } from '../language/suggest.js';
import type { Command, Word } from '../language/word.js';
import { Call } from './call.js';
import type { Actor, Captures } from './context.js';
import type { TableDeclaration, VerbDeclaration } from './verb.js';
import { innerBlocks } from './walk.js';

/** The values of `${captured.NAME}`. An actor's own come first, so that concurrent ones do not mix. */
export class CaptureTable implements Captures {
  private readonly latest = new Map<string, Bytes>();
  private readonly byActor = new WeakMap<Actor, Map<string, Bytes>>();

  keep(actor: Actor, name: string, value: Bytes): void {
    this.latest.set(name, value);
    this.byActor.set(actor, (this.byActor.get(actor) ?? new Map<string, Bytes>()).set(name, value));
  }

  /** Blocks are left for their own commands: a value is never parsed, and may not exist yet. */
  expand(actor: Actor, command: Command, verb: VerbDeclaration, table: TableDeclaration): Command {
    if (!command.words.some(({ text }) => text.includes(`\${${CAPTURED}`))) return command;
    const blocks = innerBlocks(verb, new Call(verb, command), table).map(({ word }) => word);
    const words = command.words.map((word) =>
      blocks.includes(word) ? word : this.expandWord(actor, word),
    );
    return { ...command, words };
  }

  private expandWord(actor: Actor, word: Word): Word {
    return word.replace(MACRO, ({ 0: whole, 1: inside, index }) => {
      if (!inside.startsWith(CAPTURED) || !whole.endsWith('}')) return undefined;
      const name = inside.slice(CAPTURED.length);
      const value = this.byActor.get(actor)?.get(name) ?? this.latest.get(name);
      if (value !== undefined) return value;
      throw new ScriptError(`Nothing has been captured as ${name} yet`, {
        at: word.spanOf(index, index + whole.length),
        hint: didYouMean(name, [...this.latest.keys()]),
      });
    });
  }
}
