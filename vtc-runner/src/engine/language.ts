import { ScriptError } from '../language/errors.js';
import { didYouMean } from '../language/suggest.js';
import type { Word } from '../language/word.js';
import type { Context } from './context.js';
import {
  findVerb,
  type TableDeclaration,
  type Verb,
  type VerbDeclaration,
  type VerbTable,
} from './verb.js';

/** The words that the engine runs. It knows none of them itself. */
export interface Language {
  readonly topLevel: VerbTable<Context>;
  /** Added to every table. A table's own verb of the same name comes first. */
  readonly everywhere: readonly Verb<Context>[];
}

/** Throws `ScriptError` for an unknown word. */
export function lookUpVerb<V extends VerbDeclaration>(
  language: Language,
  table: TableDeclaration & { readonly verbs: readonly V[] },
  word: Word,
): V | Verb<Context> {
  const found = findVerb<V>(table.verbs, word.text) ?? findVerb(language.everywhere, word.text);
  if (found) return found;
  const names = [...table.verbs, ...language.everywhere].map((each) => each.name);
  throw new ScriptError(`There is no verb "${word.text.slice(0, 60)}" in ${table.title}`, {
    at: word.span,
    hint: misplacedHint(language, word.text) ?? didYouMean(word.text, names),
  });
}

function misplacedHint(language: Language, word: string): string | undefined {
  if (word.startsWith('-')) return 'To continue a command, end the line before with a backslash.';
  if (word.startsWith('}')) return 'This brace closes nothing.';
  if (findVerb(language.topLevel.verbs, word)) return 'It belongs at the top level of a script.';
  return undefined;
}
