// What a check says of itself, read without running it.
import { relative, resolve } from 'node:path';
import { type Files, toReadable } from '../../../daemon/src/index.js';
import type { Level, Rule } from '../../../reports/src/results.js';
import { LANGUAGE } from '../entities/index.js';
import { Call } from '../engine/call.js';
import { findVerb } from '../engine/verb.js';
import { readableMessage, ScriptError } from '../language/errors.js';
import { loadSource, wholeFile } from '../language/load.js';
import { Parser } from '../language/parser.js';
import { Places } from '../language/places.js';
import { UsageError } from '../base/usage-error.js';
import type { Feature } from '../entities/target/description.js';
import { needsOf } from '../entities/target/words.js';

export interface Check extends Rule {
  readonly file: string;
  readonly needs: readonly Feature[];
}

/** A check in `suiteFolder` is named from there, and any other from the working folder. */
export function readCheck(files: Files, file: string, suiteFolder: string): Check {
  const inSuite = relative(suiteFolder, resolve(file));
  const check = (inSuite.startsWith('..') ? relative('.', file) : inSuite).replace(/\.vtc$/, '');
  try {
    const commands = new Parser().commands(wholeFile(loadSource(files, resolve(file), file)));
    const callOf = (name: string): Call => {
      const verb = findVerb(LANGUAGE.topLevel.verbs, name)!;
      const command = commands.find(({ words }) => findVerb([verb], words[0].text));
      if (!command) throw new ScriptError(`a check needs a line that starts with "${name}"`);
      const call = new Call<void>(verb, command);
      verb.check?.(call, { ownerKind: undefined, scope: { isRoute: false }, object: () => {} });
      return call;
    };
    const [document, section, level] = callOf('conform').values.map(({ text }) => toReadable(text));
    const title = toReadable(callOf('vtest').values[0].text);
    return {
      file,
      check,
      title,
      document,
      section,
      level: level as Level,
      needs: needsOf(callOf('target')),
    };
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error;
    const line = error.facts.at ? `:${new Places().line(error.facts.at)}` : '';
    throw new UsageError(`${file}${line}: ${readableMessage(error.message)}`);
  }
}

/** By document, and then as its sections come. */
export function inReadingOrder<R extends Rule>(rules: readonly R[]): R[] {
  const { compare } = new Intl.Collator('en', { numeric: true });
  return rules.toSorted(
    (one, other) =>
      compare(one.document, other.document) ||
      compare(one.section, other.section) ||
      compare(one.check, other.check),
  );
}
