import type { Word } from '../language/word.js';
import type { RunningScript } from './running-script.js';
import { Walker, type Visit } from './walk.js';

/** The words of a command that Varnish's own test program does not have. */
export function additionsIn({ verb, call, command }: Visit): Word[] {
  const added = verb.isAddition
    ? [command.words[0]]
    : call.options.filter(({ declaration }) => declaration.isAddition).map(({ word }) => word);
  return [...added, ...(verb.addedWords?.(call) ?? [])];
}

/** Looks in the script, and in the files that it has included so far. */
export function usesAddition(script: RunningScript, name: string): boolean {
  let isUsed = false;
  const walker = new Walker(script.language, script.parser, {
    command: (visit) => (isUsed ||= additionsIn(visit).some(({ text }) => text === name)),
  });
  for (const { block, table } of script.filesRun.values())
    if (block.text.includes(name)) walker.walk(block, table);
  return isUsed;
}
