import type { Parser } from '../language/parser.js';
import type { Word } from '../language/word.js';
import type { Language } from './language.js';
import { Walker, type InnerBlock, type Visit } from './walk.js';

/** The words of a command that Varnish's own test program does not have. */
export function additionsIn({ verb, call, command }: Visit): Word[] {
  const added = verb.isAddition
    ? [command.words[0]]
    : call.options.filter(({ declaration }) => declaration.isAddition).map(({ word }) => word);
  return [...added, ...(verb.addedWords?.(call) ?? [])];
}

/** `files` are the script, and those that it has included so far. */
export function usesAddition(
  name: string,
  files: Iterable<InnerBlock>,
  language: Language,
  parser: Parser,
): boolean {
  let isUsed = false;
  const walker = new Walker(language, parser, {
    command: (visit) => (isUsed ||= additionsIn(visit).some(({ text }) => text === name)),
  });
  for (const { word: block, table } of files)
    if (block.text.includes(name)) walker.walk(block, table);
  return isUsed;
}
