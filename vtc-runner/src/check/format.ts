// The one layout of a script. Only the space between words changes, and only in blocks of commands:
// VCL, shell scripts and bodies stay as they are, byte for byte.
import { asBytes, type Bytes } from '../../../daemon/src/index.js';
import { Call } from '../engine/call.js';
import { findVerb, type TableDeclaration } from '../engine/verb.js';
import { innerBlocks, withOpaqueMacros, type InnerBlock } from '../engine/walk.js';
import { LANGUAGE } from '../entities/index.js';
import { ScriptError } from '../language/errors.js';
import { MAXIMUM_NESTING } from '../language/limits.js';
import { wholeFile } from '../language/load.js';
import { MACRO } from '../language/macros.js';
import { Parser, toCommand } from '../language/parser.js';
import type { Source, Span } from '../language/source.js';
import type { LineSyntax } from '../language/syntax.js';
import type { Command, Word } from '../language/word.js';

/** Throws `ScriptError` for a script that does not parse. */
export function formatScript(source: Source): Bytes {
  const lines = new Formatter().lines(wholeFile(source), LANGUAGE.topLevel, 0);
  return asBytes(lines.map((line) => `${line}\n`).join(''));
}

class Formatter {
  private readonly parser = new Parser();

  lines(block: Word, table: TableDeclaration, depth: number): string[] {
    const lines: string[] = [];
    for (const line of this.parser.lines(block)) {
      if (line.kind !== 'blank')
        lines.push('\t'.repeat(depth) + this.line(block, line, table, depth));
      else if (lines.at(-1)) lines.push('');
    }
    if (lines.at(-1) === '') lines.pop();
    return lines;
  }

  private line(
    block: Word,
    line: Exclude<LineSyntax, { kind: 'blank' }>,
    table: TableDeclaration,
    depth: number,
  ): string {
    if (line.kind === 'comment') return trimEnd(written(block.spanOf(line.start, line.end)));
    const command = toCommand(block, line.words);
    const blocks = blocksOf(command, table);
    let text = '';
    let wordDepth = depth;
    for (const [index, { quoting, start, end }] of line.words.entries()) {
      const isContinued =
        index > 0 && block.text.slice(line.words[index - 1].end, start).includes('\n');
      if (isContinued) wordDepth = depth + 1;
      if (index > 0) text += isContinued ? ` \\\n${'\t'.repeat(wordDepth)}` : ' ';
      const span = block.spanOf(start, end);
      const inner =
        quoting === 'braced' && depth < MAXIMUM_NESTING ? blocks.get(span.start) : undefined;
      text += inner ? this.block(inner.word, inner.table, wordDepth) : written(span);
    }
    refuseStrayBackslash(command);
    return text;
  }

  private block(word: Word, table: TableDeclaration, depth: number): string {
    if (hasDoubtfulMacro(word)) return written(word.span);
    const lines = this.lines(withOpaqueMacros(word), table, depth + 1);
    if (lines.length === 0) return '{}';
    if (!word.text.includes('\n')) return `{ ${lines[0].slice(depth + 1)} }`;
    return `{\n${lines.join('\n')}\n${'\t'.repeat(depth)}}`;
  }
}

/** By their offset. A command that is not understood has none, and so its braces are left alone. */
function blocksOf(command: Command, table: TableDeclaration): Map<number, InnerBlock> {
  const verb = findVerb([...table.verbs, ...LANGUAGE.everywhere], command.words[0].text);
  try {
    const blocks = verb ? innerBlocks(verb, new Call(verb, command), table) : [];
    return new Map(blocks.map((inner) => [inner.word.span.start, inner]));
  } catch (error) {
    if (error instanceof ScriptError) return new Map();
    throw error;
  }
}

/** Whether its spaces and quotes divide words depends on whether it is defined when the script runs. */
function hasDoubtfulMacro({ text }: Word): boolean {
  return [...text.matchAll(MACRO)].some(
    ([, inside]) => /[ \t\n"]/.test(inside) && !/^ *string[ ,].*$/.test(inside),
  );
}

/** At the end of a line it would stop being a word, and join two commands. */
function refuseStrayBackslash({ words }: Command): void {
  const { text, quoting, span } = words[words.length - 1];
  if (text === '\\' && quoting === 'bare') {
    throw new ScriptError('No line follows this backslash', { at: span });
  }
}

function written({ source, start, end }: Span): string {
  return source.text.slice(start, end);
}

function trimEnd(text: string): string {
  let end = text.length;
  while (' \t\v\f\r'.includes(text[end - 1])) end--;
  return text.slice(0, end);
}
