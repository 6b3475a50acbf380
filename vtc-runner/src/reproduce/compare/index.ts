import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { diffArrays } from 'diff';
import { toBytes } from '../../../../daemon/src/index.js';
import { headline } from '../../../../reports/src/failure.js';
import type { TestResult } from '../../../../reports/src/results.js';
import { oneLine, type Palette } from '../../../../reports/src/text.js';
import type { Settings } from '../../engine/job.js';
import { redactorFor, textsOf } from '../../suite/secrets/result.js';
import { UsageError } from '../../base/usage-error.js';
import { flatten, outline, without } from '../outline.js';
import { VariantRunner, type Interruptibly } from '../variant-runner.js';
import { readWholeScript } from '../whole-script.js';
import { transcriptOf } from './transcript.js';

/** One of the two runs. */
export interface Side {
  readonly name: string;
  readonly settings: Settings;
  readonly vcl?: string;
}

export interface Comparison {
  readonly lines: readonly string[];
  readonly isSame: boolean;
}

export async function compareScript(
  file: string,
  sides: readonly [Side, Side],
  ignoredHeaders: readonly string[],
  palette: Palette,
  interruptibly: Interruptibly,
): Promise<Comparison> {
  const script = readWholeScript(file, sides[0].settings);
  const text = withoutExpectations(script.text);
  const texts = sides.map(({ vcl }) => (vcl ? withVcl(file, text, sides, vcl) : text));
  const runner = new VariantRunner(file, sides[0].settings.temporaryRoot, interruptibly);
  const results: TestResult[] = [];
  try {
    for (const [index, { name, settings }] of sides.entries()) {
      const result = await runner.run(texts[index], settings);
      if (result.failure?.kind === 'interrupted')
        return { isSame: false, lines: howItStopped(name, result, script.origins) };
      results.push(result);
    }
  } finally {
    await runner.close();
  }
  const [before, after] = results.map((result) => transcriptOf(result, ignoredHeaders));
  const show = sides[0].settings.keepSecrets ? String : standInsFor(results, sides[0].settings);
  const actors = [...new Set([...before.keys(), ...after.keys()])].sort();
  const changes = actors.flatMap((actor) =>
    differences(actor, before.get(actor) ?? [], after.get(actor) ?? [], palette, show),
  );
  const stops = results.flatMap((result, index) =>
    howItStopped(sides[index].name, result, script.origins).map((line) => show(line)),
  );
  const isSame = changes.length === 0 && stops.length === 0;
  const legend = [palette.red(`- ${sides[0].name}`), palette.green(`+ ${sides[1].name}`)];
  const verdict = changes.length === 0 ? 'No difference on the wire' : 'They differ';
  const caveat = stops.length > 0 ? ', as far as both ran.' : '.';
  return {
    isSame,
    lines: [...(changes.length > 0 ? [...legend, ...changes, ''] : []), ...stops, verdict + caveat],
  };
}

/** The runs are compared as they were. Only what is printed has stand-ins, the same for both. */
function standInsFor(
  [first, second]: readonly TestResult[],
  settings: Settings,
): (text: string) => string {
  const trace = [first, second].flatMap((each) => each.trace ?? []);
  return redactorFor({ ...first, trace }, settings, textsOf(second)).text;
}

/** A failed expectation would end a run at the first difference, and hide the others. */
function withoutExpectations(text: string): string {
  const peers = outline(text).filter(({ verb }) => verb === 'client' || verb === 'server');
  const expectations = flatten(peers).filter(({ verb }) => verb === 'expect');
  return without(text, expectations, (removed) => removed.replace(/[^\n]/g, ''));
}

/** Puts `vcl` wherever the script names either of the two files, or says `${vcl}`. */
function withVcl(file: string, text: string, sides: readonly Side[], vcl: string): string {
  if (!existsSync(vcl)) throw new UsageError(`--vcl: there is no file ${vcl}`);
  const names = sides.map((side) => basename(side.vcl ?? ''));
  let isNamed = false;
  const replaced = text.replace(/(?:\$\{\w+\}|[^\s"'{}])+/g, (path) => {
    if (path !== '${vcl}' && !names.some((name) => toBytes(name) === basename(path))) return path;
    isNamed = true;
    return toBytes(resolve(vcl));
  });
  if (isNamed) return replaced;
  throw new UsageError(
    `--vcl: ${file} names neither ${names.join(' nor ')}, and has no \${vcl} to stand for them`,
  );
}

/** Each changed line stands below the first line of its message. */
function differences(
  actor: string,
  before: string[],
  after: string[],
  palette: Palette,
  show: (text: string) => string,
): string[] {
  const lines: string[] = [];
  let heading: string | undefined;
  let number = 0;
  for (const { value, added, removed } of diffArrays(before, after)) {
    for (const line of value) {
      const isFirstLine = !line.startsWith(' ');
      if (isFirstLine && !added)
        heading = `${actor}, message ${++number}${removed ? '' : `: ${show(line)}`}`;
      if (!added && !removed) continue;
      if (heading !== undefined || lines.length === 0)
        lines.push('', palette.bold(oneLine(heading ?? actor)));
      heading = undefined;
      const shown = oneLine(show(line));
      lines.push(added ? palette.green(`+ ${shown}`) : palette.red(`- ${shown}`));
    }
  }
  return lines;
}

function howItStopped(
  name: string,
  { file, failure, skipReason }: TestResult,
  origins: readonly string[],
): string[] {
  if (skipReason !== undefined) return [`On ${name} it was skipped: ${skipReason}`];
  if (failure === undefined) return [];
  const { place } = failure;
  const at =
    place && (place.file === file ? origins[place.line - 1] : `${place.file}:${place.line}`);
  return [oneLine(`On ${name} it stopped${at ? ` at ${at}` : ''}: ${headline(failure)}`)];
}
