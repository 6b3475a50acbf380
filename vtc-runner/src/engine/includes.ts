import { dirname, isAbsolute, resolve } from 'node:path';
import type { Files } from '../../../daemon/src/index.js';
import { loadSource } from '../language/load.js';
import { MacroTable } from '../language/macros.js';
import { displayPath, fromBytes, toBytes, type Source } from '../language/source.js';
import type { Word } from '../language/word.js';
import type { Settings } from './job.js';

export type Whereabouts = Pick<Settings, 'workingFolder' | 'macros'>;

/** The macros whose values are known before a script runs. Others are left as they are. */
export function staticMacros(file: string, { workingFolder, macros }: Whereabouts): MacroTable {
  const table = new MacroTable();
  table.ignoreUnknown = true;
  const known = { testdir: dirname(resolve(workingFolder, file)), pwd: workingFolder, ...macros };
  for (const [name, value] of Object.entries(known)) table.define(toBytes(name), toBytes(value));
  return table;
}

/** Reads what an `include` names, unless that is a file which only a run creates. Throws `ScriptError`. */
export function loadIncluded(
  files: Files,
  script: string,
  included: Word,
  whereabouts: Whereabouts,
): Source | undefined {
  const path = fromBytes(staticMacros(script, whereabouts).expand(included).text);
  if (!isAbsolute(path) || path.includes('${')) return undefined;
  return loadSource(
    files,
    path,
    displayPath(resolve(path), whereabouts.workingFolder),
    included.span,
  );
}
