import nearley from 'nearley';
import { ScriptError } from './errors.js';
import { unescape, type Unescaped } from './escapes.js';
import grammar from './grammar.generated.js';
import { MAXIMUM_TOKENS, MAXIMUM_WORDS_PER_COMMAND } from './limits.js';
import { createLexer } from './lexer.js';
import { refusePastedCharacters } from './pasted.js';
import {
  unchain,
  type Chain,
  type ChainedLine,
  type LineSyntax,
  type WordSyntax,
} from './syntax.js';
import { Word, type Command } from './word.js';

const MAXIMUM_OPEN_BRACES = 1000;
const DIVIDERS = /[ \t"{}]/g;

/** Parses scripts and blocks, and remembers them: a loop or a repeat parses its text once. */
export class Parser {
  private readonly grammar = nearley.Grammar.fromCompiled(grammar);
  private readonly linesByText = new Map<string, LineSyntax[]>();
  private readonly commandsByWord = new WeakMap<Word, Command[]>();

  private readonly paths: string[] = [];

  /**
   * Names a path that a macro gives. A block is parsed after its macros are expanded, and a script
   * must not change its meaning because it lies in a folder with a space in its name.
   */
  keepWhole(path: string): void {
    if (path.search(DIVIDERS) >= 0) this.paths.push(path);
    this.paths.sort((one, other) => other.length - one.length);
  }

  /** Throws `ScriptError`. */
  commands(block: Word): Command[] {
    let commands = this.commandsByWord.get(block);
    if (!commands) {
      commands = this.lines(block).flatMap((line) =>
        line.kind === 'command' ? [toCommand(block, line.words)] : [],
      );
      this.commandsByWord.set(block, commands);
    }
    return commands;
  }

  /** With comments and blank lines. Throws `ScriptError`. */
  lines(block: Word): LineSyntax[] {
    let lines = this.linesByText.get(block.text);
    if (!lines) {
      lines = this.parse(block);
      this.linesByText.set(block.text, lines);
    }
    return lines;
  }

  private parse(block: Word): LineSyntax[] {
    refuseDeepBraces(block);
    if (block.text.length > MAXIMUM_TOKENS) refuseTooManyTokens(block);
    const parser = new nearley.Parser(this.grammar);
    // nearley's own message lists every possible token, which takes long and helps nobody here.
    Object.assign(parser, { reportError: () => '' });
    try {
      parser.feed(this.paths.reduce(hideDividers, block.text));
    } catch (error) {
      throw unclosedQuote(block, (error as { token: { offset: number } }).token.offset);
    }
    if (parser.results.length === 0) throw unclosedBrace(block);
    return unchain(parser.results[0] as Chain<ChainedLine>).map((line) =>
      line.kind === 'command' ? { kind: 'command', words: unchain(line.words) } : line,
    );
  }
}

function hideDividers(text: string, path: string): string {
  return text.split(path).join(path.replace(DIVIDERS, '_'));
}

export function toCommand(block: Word, syntax: readonly WordSyntax[]): Command {
  const span = block.spanOf(syntax[0].start, syntax[syntax.length - 1].end);
  if (syntax.length > MAXIMUM_WORDS_PER_COMMAND) {
    const message = `A command may have at most ${MAXIMUM_WORDS_PER_COMMAND} words`;
    throw new ScriptError(message, { at: span });
  }
  const parts = syntax.map((each): Unescaped => {
    const word = toWord(block, each);
    return each.quoting === 'quoted' ? unescape(word) : { words: [word] };
  });
  return {
    words: parts.flatMap(({ words }) => words),
    span,
    cut: parts.find(({ cut }) => cut)?.cut,
  };
}

function toWord(block: Word, { quoting, start, end }: WordSyntax): Word {
  const margin = quoting === 'bare' ? 0 : 1;
  const text = block.text.slice(start + margin, end - margin);
  const origin = (offset: number): number => block.origin(start + margin + offset);
  const word = new Word(text, quoting, block.spanOf(start, end), origin);
  if (quoting === 'bare') refusePastedCharacters(word);
  return word;
}

function refuseDeepBraces(block: Word): void {
  let depth = 0;
  for (const { 0: brace, index } of block.text.matchAll(/[{}]/g)) {
    depth = Math.max(0, depth + (brace === '{' ? 1 : -1));
    if (depth > MAXIMUM_OPEN_BRACES) {
      const message = `More than ${MAXIMUM_OPEN_BRACES} braces are open here`;
      throw new ScriptError(message, { at: block.spanOf(index, index + 1) });
    }
  }
}

function refuseTooManyTokens(block: Word): void {
  let count = 0;
  for (const { offset } of createLexer().reset(block.text)) {
    if (++count <= MAXIMUM_TOKENS) continue;
    const message = `A file may have at most ${MAXIMUM_TOKENS} words, braces and lines`;
    throw new ScriptError(message, {
      at: block.spanOf(offset, offset + 1),
      hint: 'Would a loop do?',
    });
  }
}

/** The only token that the grammar never takes is a quote without its partner. */
function unclosedQuote(block: Word, offset: number): ScriptError {
  return new ScriptError('This quote is not closed on its line', {
    at: block.spanOf(offset, offset + 1),
    hint: 'Text of several lines goes in {braces}. Write \\" for a quote within quotes.',
  });
}

function unclosedBrace(block: Word): ScriptError {
  let outermost = 0;
  let depth = 0;
  for (const { type, offset } of createLexer().reset(block.text)) {
    if (type === 'open' && depth++ === 0) outermost = offset;
    if (type === 'close') depth--;
  }
  return new ScriptError('This brace is never closed', {
    at: block.spanOf(outermost, outermost + 1),
    hint: 'Every brace inside it counts, also one in quotes or in a comment.',
  });
}
