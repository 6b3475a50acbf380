import { BUILT_IN_MACROS } from '../engine/built-in-macros.js';
import { MACRO, splitMacro } from '../language/macros.js';
import { didYouMean } from '../language/suggest.js';
import type { Word } from '../language/word.js';
import type { Finding } from './findings.js';

const ENTITY_MACRO = /^(.+)_(?:addr|port|sock|name|pid|dir|out|err)$/;

/** `defined` are the macros of the command line, and `entities` the names that the script defines. */
export function macroFindings(
  words: readonly Word[],
  defined: readonly string[],
  entities: readonly string[],
): Finding[] {
  const known = [...Object.keys(BUILT_IN_MACROS), 'topbuild', ...defined];
  const reported = new Set<string>();
  const findings: Finding[] = [];
  for (const word of words) {
    for (const { 0: whole, 1: inside, index } of word.text.matchAll(MACRO)) {
      const [name = ''] = splitMacro(inside);
      const owner = ENTITY_MACRO.exec(name)?.[1];
      const hasOwner =
        owner !== undefined && entities.some((entity) => name.startsWith(`${entity}_`));
      if (known.includes(name) || hasOwner || reported.has(name)) continue;
      reported.add(name);
      const at = word.spanOf(index, index + whole.length);
      findings.push({ at, ...describe(name, owner, known, entities) });
    }
  }
  return findings;
}

function describe(
  name: string,
  owner: string | undefined,
  known: readonly string[],
  entities: readonly string[],
): Finding {
  if (owner !== undefined && /^[a-zA-Z]\d/.test(owner)) {
    const entity = owner.split('_')[0];
    const message = `\${${name}} belongs to ${entity}, which is never defined`;
    return { severity: 'error', message, hint: didYouMean(entity, entities) };
  }
  const ofEntities = entities.flatMap((entity) =>
    ['addr', 'port', 'sock'].map((part) => `${entity}_${part}`),
  );
  const suggestion = didYouMean(name, [...known, ...ofEntities]);
  // Unless it looks like a slip, the command line of the real run may well define it.
  return {
    severity: suggestion ? 'error' : 'warning',
    message: `There is no macro \${${name}}`,
    hint: suggestion ?? `Define it with -D${name}=VALUE.`,
  };
}
