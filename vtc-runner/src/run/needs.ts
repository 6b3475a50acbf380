import { resolve } from 'node:path';
import type { Files } from '../../../daemon/src/index.js';
import { LANGUAGE } from '../entities/index.js';
import { ScriptError } from '../language/errors.js';
import { loadSource, wholeFile } from '../language/load.js';
import { Parser } from '../language/parser.js';
import type { Span } from '../language/source.js';
import { Includes } from '../engine/includes.js';
import type { Job } from '../engine/job.js';
import { needsRealWorld } from '../engine/verb.js';
import { Walker } from '../engine/walk.js';

/** Each is a reason, such as "it uses shell". */
export interface Needs {
  realWorld?: string;
  simulation?: string;
  simulationAt?: Span;
}

/** Where a script can run. A broken one fails in either place. */
export function needsOf({ file, settings }: Job, files: Files): Needs {
  const needs: Needs = {};
  const includes = new Includes(files, file, settings);
  const seen = new Set<string>();
  const walker: Walker = new Walker(LANGUAGE, new Parser(), {
    command(visit) {
      const { verb, command, call, table } = visit;
      if (needsRealWorld(verb, command)) needs.realWorld ??= `it uses ${verb.name}`;
      if (verb.needsSimulation) {
        needs.simulation ??= `it uses ${verb.name}`;
        needs.simulationAt ??= command.span;
      }
      if (verb.name === 'varnish' && settings.varnishd)
        needs.realWorld ??= 'it runs a real Varnish';
      if (verb.name !== 'include') return;
      for (const name of call.values) {
        const source = includes.load(name);
        if (!source) needs.realWorld ??= 'it includes a file that it writes itself';
        if (!source || seen.has(source.path)) continue;
        seen.add(source.path);
        walker.walk(wholeFile(source), table, visit);
      }
    },
  });
  try {
    walker.walk(
      wholeFile(loadSource(files, resolve(settings.workingFolder, file), file)),
      LANGUAGE.topLevel,
    );
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error;
  }
  return needs;
}
