// Reading a script without running it.
import { asBytes } from '../../../daemon/src/index.js';
import { ScriptError } from '../language/errors.js';
import { MAXIMUM_NESTING } from '../language/limits.js';
import { MACRO } from '../language/macros.js';
import type { Parser } from '../language/parser.js';
import type { Span } from '../language/source.js';
import type { Command, Word } from '../language/word.js';
import { Call } from './call.js';
import { lookUpVerb, type Language } from './language.js';
import {
  ENCLOSING_TABLE,
  type TableDeclaration,
  type Value,
  type VerbDeclaration,
} from './verb.js';

export interface Visit {
  readonly command: Command;
  readonly verb: VerbDeclaration;
  readonly call: Call;
  readonly table: TableDeclaration;
  /** The word or file that it is written in. */
  readonly block: Word;
  /** The command whose block this one is in. */
  readonly parent: Visit | undefined;
  readonly depth: number;
}

/** The command or block that an error is in. */
export interface Mistake {
  readonly span: Span;
  readonly table: TableDeclaration;
}

export interface Visitor {
  command(visit: Visit): void;
  /** The walk goes on with the next command. */
  error?(error: ScriptError, place: Mistake): void;
}

export interface InnerBlock {
  readonly word: Word;
  readonly table: TableDeclaration;
}

export class Walker {
  constructor(
    private readonly language: Language,
    private readonly parser: Parser,
    private readonly visitor: Visitor,
  ) {}

  walk(block: Word, table: TableDeclaration, parent?: Visit): void {
    this.reporting({ span: block.span, table }, () => {
      if (parent && parent.depth + 1 >= MAXIMUM_NESTING) {
        const message = `Blocks and includes are nested more than ${MAXIMUM_NESTING} deep`;
        throw new ScriptError(message, { at: parent.command.span });
      }
      const isFile = block.quoting === 'bare';
      for (const command of this.parser.commands(isFile ? block : withOpaqueMacros(block))) {
        this.reporting({ span: command.span, table }, () =>
          this.visit(command, block, table, parent),
        );
      }
    });
  }

  private visit(
    command: Command,
    block: Word,
    table: TableDeclaration,
    parent: Visit | undefined,
  ): void {
    // Only a run can tell which verb a macro stands for.
    if (command.words[0].text.includes('${')) return;
    const verb = lookUpVerb(this.language, table, command.words[0]);
    const call = new Call(verb, command);
    const depth = parent ? parent.depth + 1 : 0;
    const visit = { command, verb, call, table, block, parent, depth };
    this.visitor.command(visit);
    for (const inner of innerBlocks(verb, call, table)) this.walk(inner.word, inner.table, visit);
  }

  private reporting(place: Mistake, step: () => void): void {
    try {
      step();
    } catch (error) {
      if (!(error instanceof ScriptError)) throw error;
      this.visitor.error?.(error, place);
    }
  }
}

/** The commands whose blocks hold this one, from the inside out. */
export function enclosing({ parent }: Visit): Visit[] {
  return parent ? [parent, ...enclosing(parent)] : [];
}

/** The outermost entity whose block holds the command. */
export function ownerOf({ parent }: Visit): Visit | undefined {
  return parent && (ownerOf(parent) ?? (parent.verb.entityLetter ? parent : undefined));
}

/** The words of a call that hold commands. */
export function innerBlocks(
  verb: VerbDeclaration,
  call: Call,
  outer: TableDeclaration,
): InnerBlock[] {
  const blocksAmong = (words: readonly Word[], declared: readonly Value[] = []): InnerBlock[] =>
    words.flatMap((word, index) => {
      const value = declared[index];
      if (typeof value !== 'object') return [];
      const table = value.verbs();
      return [{ word, table: table === ENCLOSING_TABLE ? outer : table }];
    });
  return [
    ...blocksAmong(call.values, verb.values),
    ...call.options.flatMap(({ values, declaration }) => blocksAmong(values, declaration.values)),
  ];
}

/**
 * A block's macros are expanded before it is parsed, so the spaces and quotes within one do not
 * divide words. This hides them, and keeps every offset.
 */
export function withOpaqueMacros(block: Word): Word {
  return block.replace(MACRO, ([macro]) =>
    /[\s"]/.test(macro) ? asBytes(macro.replace(/[\s"]/g, ',')) : undefined,
  );
}
