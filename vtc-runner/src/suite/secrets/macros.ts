import { toReadable } from '../../../../daemon/src/index.js';
import { BUILT_IN_MACROS } from '../../engine/built-in-macros.js';
import type { Job, Settings } from '../../engine/job.js';
import { MAXIMUM_WORD_BYTES } from '../../language/limits.js';
import { MACRO } from '../../language/macros.js';
import { dependenciesOf } from '../dependencies.js';
import { textOf } from '../selection.js';
import { secretsIn } from './find.js';

/** Entities read these although no script names them, as a client does `${v1_sock}`. */
const IMPLICIT_MACRO = /^(?:listen_addr|topbuild|varnishd_args\w*|v\w+_(?:sock|name))$/;

/** The settings without those `-D` that neither the script nor its files can read. */
export function withoutUnusedMacros({ file, settings }: Job): Settings {
  const defined = Object.entries(settings.macros);
  if (defined.length === 0) return settings;
  const named = new Set<string>();
  for (const path of dependenciesOf(file, settings)) {
    for (const [, name] of textOf(path).matchAll(/\$\{([^${},]+)/g)) named.add(toReadable(name));
  }
  const used = defined.filter(
    ([name]) =>
      named.has(name) || Object.hasOwn(BUILT_IN_MACROS, name) || IMPLICIT_MACRO.test(name),
  );
  return { ...settings, macros: Object.fromEntries(used) };
}

/** Stands for a macro, in characters that end no header's or parameter's value. */
const MARK = /vtcmacro(\d+)x/g;

/** The `-D` values, or their parts, that the script and its files put in a credential's place. */
export function secretsInMacros({ file, settings }: Job): string[] {
  const values = Object.values(settings.macros);
  if (values.length === 0) return [];
  const marks = new Map(
    Object.keys(settings.macros).map((name, index) => [name, `vtcmacro${index}x`]),
  );
  return [...dependenciesOf(file, settings)].flatMap((path) => {
    const marked = toReadable(textOf(path))
      .replace(MACRO, (macro, name: string) => marks.get(name.trim()) ?? macro)
      // A macro in a pattern for a credential is one too.
      .replace(/ !?~ /g, ' == ');
    return marked.search(MARK) < 0 ? [] : secretsBehindMarks(marked, values);
  });
}

function secretsBehindMarks(marked: string, values: readonly string[]): string[] {
  const valuesIn = (text: string): string[] =>
    Array.from(text.matchAll(MARK), ([, index]) => values[Number(index)] ?? '');
  const placed = [...new Set(secretsIn(marked).flatMap(valuesIn))];
  if (valuesIn(marked).reduce((sum, { length }) => sum + length, 0) > MAXIMUM_WORD_BYTES)
    return placed;
  // Only the expanded text shows which part of "Bearer abc" or "lang=en; sid=abc" is the secret.
  const found = [...new Set(secretsIn(marked.replace(MARK, (mark) => valuesIn(mark)[0])))];
  const startsInSecret = (value: string): boolean => {
    const [start] = value.split(/[\s"'&;<>#?\\{}]/, 1);
    return start === '' || found.some((secret) => secret.includes(start));
  };
  return [
    ...placed.filter(startsInSecret),
    ...found.filter((secret) => values.some((value) => value.includes(secret))),
  ];
}
