// The VCL files that a script loads, as far as that can be told without running it.
import { resolve } from 'node:path';
import { parseIp, type Files } from '../../../daemon/src/index.js';
import { Includes, staticMacros, type Whereabouts } from '../engine/includes.js';
import { Walker, type Visit } from '../engine/walk.js';
import { LANGUAGE } from '../entities/index.js';
import { ScriptError } from '../language/errors.js';
import { loadSource, wholeFile } from '../language/load.js';
import type { MacroTable } from '../language/macros.js';
import { Parser } from '../language/parser.js';
import type { Word } from '../language/word.js';

/** After one of these, the files may not be what they are now. */
const WRITING_VERBS = ['shell', 'process', 'filewrite'];

/** What a script has said of one daemon. */
interface Said {
  /** From a path to a local one, or from a host to an address. */
  readonly remaps: (readonly Word[])[];
  readonly stubs: (readonly Word[])[];
  /** It may have other parameters than the default ones. */
  isTuned: boolean;
}

export interface VclLoad extends Readonly<Said> {
  readonly file: Word;
  readonly servers: readonly string[];
}

export function vclLoadsOf(files: Files, script: string, whereabouts: Whereabouts): VclLoad[] {
  const finder = new LoadFinder(files, script, whereabouts);
  try {
    const source = loadSource(files, resolve(whereabouts.workingFolder, script), script);
    if (/-vcl-file|include/.test(source.text))
      finder.walker.walk(wholeFile(source), LANGUAGE.topLevel);
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error;
  }
  return finder.loads;
}

class LoadFinder {
  readonly loads: VclLoad[] = [];
  readonly walker = new Walker(LANGUAGE, new Parser(), this);
  private readonly daemons = new Map<string, Said>();
  private readonly servers = new Set<string>();
  private readonly includes: Includes;
  private readonly included = new Set<string>();
  private readonly macros: MacroTable;
  private isUncertain = false;

  constructor(files: Files, script: string, whereabouts: Whereabouts) {
    this.includes = new Includes(files, script, whereabouts);
    this.macros = staticMacros(script, whereabouts);
  }

  error(): void {
    this.isUncertain = true;
  }

  command(visit: Visit): void {
    const { verb, call } = visit;
    this.isUncertain ||= WRITING_VERBS.includes(verb.name);
    // It may skip the script where the files are missing.
    this.isUncertain ||= verb.name === 'feature' && call.values.some(({ text }) => text === 'cmd');
    if (this.isUncertain) return;
    if (verb.name === 'server') this.servers.add(call.values[0].text);
    if (verb.name === 'varnish') this.daemon(visit);
    if (verb.name === 'include') for (const name of call.values) this.follow(name, visit);
  }

  private follow(name: Word, visit: Visit): void {
    const source = this.includes.load(name);
    this.isUncertain ||= !source || this.included.has(source.path);
    if (!source || this.isUncertain) return;
    this.included.add(source.path);
    this.walker.walk(wholeFile(source), visit.table, visit);
  }

  private daemon({ call }: Visit): void {
    const [{ text: name }] = call.values;
    const said = this.daemons.get(name) ?? { remaps: [], stubs: [], isTuned: false };
    this.daemons.set(name, said);
    const valuesOf = (option: string): Word[][] =>
      call.options
        .filter((each) => each.name === option)
        .map(({ values }) => values.map((word) => this.macros.expand(word)));
    const [remaps, stubs] = [valuesOf('-remap'), valuesOf('-stub')];
    said.remaps.push(...remaps);
    said.stubs.push(...stubs);
    said.isTuned ||= call.options.some(({ values }) =>
      values.some(({ text }) => /\b(vcc_\w+|vcl_path|vmod_path)\b/.test(text)),
    );
    this.isUncertain ||=
      name.includes('${') ||
      stubs.flat().some(({ text }) => text.includes('${')) ||
      remaps.some(
        ([from, to]) => from.text.includes('${') || !(isKnownPath(to) || parseIp(to.text)),
      );
    if (this.isUncertain) return;
    for (const file of valuesOf('-vcl-file').flat().filter(isKnownPath)) {
      const copy = { remaps: [...said.remaps], stubs: [...said.stubs], isTuned: said.isTuned };
      this.loads.push({ ...copy, file, servers: [...this.servers] });
    }
  }
}

/** A relative one starts from the folder that a run makes. */
function isKnownPath({ text }: Word): boolean {
  return text.startsWith('/') && !text.includes('${');
}
