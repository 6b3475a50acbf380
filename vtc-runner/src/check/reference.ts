// The language as its own tables describe it.
import { valueName } from '../engine/call.js';
import {
  ENCLOSING_TABLE,
  findVerb,
  type OptionDeclaration,
  type TableDeclaration,
  type VerbDeclaration,
} from '../engine/verb.js';
import { LANGUAGE } from '../entities/index.js';
import { didYouMean } from '../language/suggest.js';

const ADDITION = 'Not in varnishtest.';

/** The top level, the words for everywhere, and then each kind of block that those can reach. */
export function allTables(): TableDeclaration[] {
  const tables = new Set<TableDeclaration>([
    LANGUAGE.topLevel,
    { title: 'any block', verbs: LANGUAGE.everywhere },
  ]);
  for (const { verbs } of tables) {
    const declarations = verbs.flatMap((verb) => [
      verb,
      verb.operand,
      ...Object.values(verb.options ?? {}),
    ]);
    for (const value of declarations.flatMap((each) => each?.values ?? [])) {
      if (typeof value !== 'string' && value.verbs() !== ENCLOSING_TABLE) tables.add(value.verbs());
    }
  }
  return [...tables];
}

export function usageOf({
  name,
  entityLetter = '',
  values = [],
  options,
  operand,
}: VerbDeclaration): string {
  const words = values.map((value, index) => (index === 0 ? entityLetter : '') + valueName(value));
  const operands = (operand?.values ?? []).map((value) => `[${valueName(value)}]`);
  return [name, ...words, ...(options ? ['[OPTION...]'] : []), ...operands].join(' ');
}

export function helpOf({ help, aliases, isAddition }: OptionDeclaration): string {
  const otherNames = aliases?.length
    ? `Also spelled ${aliases.map((alias) => `\`${alias}\``).join(', ')}.`
    : '';
  return [help, otherNames, isAddition && ADDITION].filter(Boolean).join(' ');
}

export function optionsOf({
  operand,
  options = {},
}: VerbDeclaration): [usage: string, help: string][] {
  const named: [string, OptionDeclaration][] = [
    ...(operand ? [['', operand] as [string, OptionDeclaration]] : []),
    ...Object.entries(options),
  ];
  return named.map(([name, option]) => [
    [name, ...(option.values ?? []).map(valueName)].join(' ').trim(),
    helpOf(option),
  ]);
}

export function listWords(): string {
  return allTables()
    .map(
      ({ title, verbs }) =>
        `In ${title}:\n  ${verbs
          .map(({ name }) => name)
          .sort()
          .join(' ')}\n`,
    )
    .join('\n');
}

/** Every meaning of a word. Empty if it has none. */
export function explain(word: string): string {
  const meanings = allTables().flatMap(({ title, verbs }) => {
    const verb = findVerb(verbs, word);
    if (!verb) return [];
    const options = optionsOf(verb).map(([usage, help]) => `  ${usage}\n      ${help}\n`);
    const example = verb.example ? [`Example:\n${verb.example.replace(/^/gm, '  ')}\n`] : [];
    return [
      [`${usageOf(verb)}   (in ${title})\n`, `  ${helpOf(verb)}\n`, options.join(''), ...example]
        .filter(Boolean)
        .join('\n'),
    ];
  });
  return meanings.join('\n');
}

export function suggestWord(word: string): string | undefined {
  return didYouMean(
    word,
    allTables().flatMap(({ verbs }) => verbs.map(({ name }) => name)),
  );
}
