import { dirname, isAbsolute, resolve } from 'node:path';
import { type Files, toBytes, toReadable } from '../../../daemon/src/index.js';
import { loadSource } from '../language/load.js';
import { MacroTable } from '../language/macros.js';
import { displayPath, type Source } from '../language/source.js';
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

/** Where a relative `include` is if the run has not made it: beside the file that names it. */
export function besideItsFile(path: string, { span }: Word, workingFolder: string): string {
  return resolve(workingFolder, dirname(span.source.path), path);
}

/** Reads what a script's `include`s name, each file once however often it is named. */
export class Includes {
  private readonly sources = new Map<string, Source>();
  private macros: MacroTable | undefined;

  constructor(
    private readonly files: Files,
    private readonly script: string,
    private readonly whereabouts: Whereabouts,
  ) {}

  /** Undefined for a file which only a run creates. Throws `ScriptError`. */
  load(included: Word): Source | undefined {
    const { files, script, whereabouts, sources } = this;
    this.macros ??= staticMacros(script, whereabouts);
    const written = toReadable(this.macros.expand(included).text);
    const path = besideItsFile(written, included, whereabouts.workingFolder);
    if (written.includes('${') || (!isAbsolute(written) && !files.status(path))) return undefined;
    const name = displayPath(path, whereabouts.workingFolder);
    const source = sources.get(name) ?? loadSource(files, path, name, included.span);
    sources.set(name, source);
    return source;
  }
}
