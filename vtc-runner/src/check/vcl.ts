// `vtc check` on VCL: files that are named by themselves, and those that scripts load.
import { resolve } from 'node:path';
import { createNodeHost, type Host, parseIp, toBytes } from '../../../daemon/src/index.js';
import { toDiagnostic } from '../engine/describe.js';
import type { Whereabouts } from '../engine/includes.js';
import { toStub } from '../entities/varnish/stubs.js';
import { readTree } from '../init/survey.js';
import { ScriptFailure } from '../language/errors.js';
import { Places } from '../language/places.js';
import { replaceAclHosts } from '../vcl-files/acls.js';
import { inOneLine } from '../vcl-files/complaints.js';
import { meantModule } from '../vcl-files/module-names.js';
import { applyStubs } from '../vcl-files/stubs.js';
import {
  explainRefusal,
  findUnused,
  hiddenMistakes,
  type TreeRefusal,
} from '../vcl-files/refusal.js';
import { Remaps } from '../vcl-files/remaps.js';
import { MissingInclude, VclTree } from '../vcl-files/tree.js';
import type { Finding } from './findings.js';
import type { ReportedFinding } from './index.js';
import { compileCopy, COPY_FOLDER } from './vcl-compiler.js';
import { vclLoadsOf, type VclLoad } from './vcl-loads.js';
import { uniqueBy } from './unique.js';

const FRAGMENT_HINT =
  'Start it with "vcl 4.1;". If it is only a part, name the file that includes it.';

/** Each finding once, however many scripts load the file. */
export async function checkVcl(
  named: readonly string[],
  scripts: readonly string[],
  whereabouts: Whereabouts,
): Promise<ReportedFinding[]> {
  const host = createNodeHost();
  const loads = scripts.flatMap((script) => vclLoadsOf(host.files, script, whereabouts));
  const findings = [await checkNamed(host, named)];
  for (const load of uniqueBy(loads, keyOf))
    findings.push(await checkLoad(host, load, whereabouts).catch(asFindings));
  const places = new Places();
  const reported = findings.flat().map((finding) => ({
    severity: finding.severity,
    diagnostic: toDiagnostic(finding.message, finding, places),
  }));
  return uniqueBy(reported, ({ diagnostic }) => JSON.stringify(diagnostic));
}

function keyOf({ file, remaps, stubs, isTuned }: VclLoad): string {
  const words = [[file], ...remaps, ...stubs].map((each) =>
    each.map((word) => word.quoting + word.text),
  );
  return JSON.stringify([words, isTuned]);
}

/** A file that another of them includes is checked as a part of that one. */
async function checkNamed(host: Host, named: readonly string[]): Promise<Finding[]> {
  const findings: Finding[][] = [];
  const trees: VclTree[] = [];
  for (const file of named) {
    try {
      trees.push(readTree(toBytes(resolve(file)), new Map(), COPY_FOLDER));
    } catch (error) {
      const hint = 'Run this from a folder that has the file, or check a script that has a -remap.';
      const isMissing = error instanceof MissingInclude;
      findings.push(asFindings(error).map((each) => (isMissing ? { ...each, hint } : each)));
    }
  }
  const parts = new Set(trees.flatMap(({ files }) => files.slice(1).map(({ path }) => path)));
  for (const tree of trees.filter(({ files }) => !parts.has(files[0].path))) {
    const mistakes = hiddenMistakes(tree.pieces);
    replaceAclHosts(tree.pieces, new Map());
    const refusal = mistakes.length === 0 && (await refusalOf(host, tree, false));
    findings.push(
      refusal ? [asError({ ...refusal, hint: hintFor(refusal) })] : mistakes.map(asError),
    );
  }
  return findings.flat();
}

function hintFor({ message, missingModule, hint }: TreeRefusal): string | undefined {
  if (message.startsWith('VCL version declaration missing')) return FRAGMENT_HINT;
  if (missingModule === undefined) return hint;
  const meant = meantModule(missingModule);
  return meant
    ? `Did you mean "${meant}"?`
    : 'If production has it, check a script that loads this file with -stub. "vtc init" writes one.';
}

async function checkLoad(
  host: Host,
  load: VclLoad,
  { workingFolder }: Whereabouts,
): Promise<Finding[]> {
  const remaps = new Remaps();
  const hosts = new Map<string, string>();
  for (const [from, to] of load.remaps) {
    if (parseIp(to.text)) hosts.set(from.text, to.text);
    else remaps.add(from.text, to.text);
  }
  const options = { host, remaps, workingFolder, copyFolder: COPY_FOLDER };
  const tree = new VclTree(load.file.text, options, load.file.span);
  const mistakes = hiddenMistakes(tree.pieces);
  if (mistakes.length > 0 || load.isTuned) return mistakes.map(asError);
  replaceAclHosts(tree.pieces, hosts);
  const backendFor = (name: string): string | undefined =>
    load.servers.includes(name) ? 'default' : undefined;
  const stubs = new Map(
    load.stubs.map(([name, value]) => [name.text, toStub(name, value, backendFor)]),
  );
  const leavesUnused = applyStubs(tree.pieces, { stubs, required: [] });
  const refusal = await refusalOf(host, tree, leavesUnused && !findUnused(tree.pieces));
  // The run may be on a real Varnish that has the module.
  if (!refusal || (refusal.missingModule && !meantModule(refusal.missingModule))) return [];
  // Its -p may allow unused names.
  const severity = refusal.message.startsWith('Unused ') ? 'warning' : 'error';
  return [{ ...asError(refusal), severity }];
}

async function refusalOf(
  host: Host,
  tree: VclTree,
  excusesUnused: boolean,
): Promise<TreeRefusal | undefined> {
  const complaint = await compileCopy(host, tree, excusesUnused);
  if (complaint === undefined) return undefined;
  const refusal = explainRefusal(tree, complaint);
  const [{ source }] = tree.files;
  return {
    ...refusal,
    message: inOneLine(refusal.message),
    at: refusal.at ?? { source, start: 0, end: 0 },
  };
}

function asError({ at, message, hint }: TreeRefusal): Finding {
  return { severity: 'error', at, message, hint };
}

function asFindings(error: unknown): Finding[] {
  if (!(error instanceof ScriptFailure)) throw error;
  return [{ severity: 'error', message: error.message, ...error.facts }];
}
