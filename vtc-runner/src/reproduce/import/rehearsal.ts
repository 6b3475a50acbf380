// Runs an imported script in simulation, and says where it does not do what the input shows.
import { join } from 'node:path';
import type { Failure, TestResult } from '../../../../reports/src/results.js';
import type { Settings } from '../../engine/job.js';
import { MAXIMUM_FILE_BYTES } from '../../language/limits.js';
import { flatten, outline, without } from '../outline.js';
import { VariantRunner } from '../variant-runner.js';
import type { Doubt } from './faults/fault.js';
import { compare } from './comparison.js';
import type { Imported } from './index.js';
import { MAXIMUM_GAPS_SHOWN, MAXIMUM_REHEARSAL_SECONDS } from './limits.js';
import { summarize, type Outcome } from './outcomes.js';
import { longComment } from './script/words.js';

/** Enough for all the log records that a trace takes. */
const TRACE_BYTES = 32 << 20;

const DOUBTS: Readonly<Record<Doubt, string>> = {
  cutRecord: 'it may need what the log has cut off, which a larger vsl_reclen keeps',
  interimResponse:
    'vtcd takes an interim response as such, so run it on the cache of the report with --varnishd',
};

/** Adds its findings to the notes, and to the script below its title. */
export async function rehearse(imported: Imported, settings: Settings): Promise<Imported> {
  const findings = await findingsOn(imported, settings);
  const comments = findings.flatMap((text) => longComment(text[0].toUpperCase() + text.slice(1)));
  if (comments.length === 0) return imported;
  const afterTitle = imported.script.indexOf('\n') + 1;
  const script = Buffer.concat([
    imported.script.subarray(0, afterTitle),
    Buffer.from(`\n${comments.join('\n')}\n`, 'latin1'),
    imported.script.subarray(afterTitle),
  ]);
  return { ...imported, script, notes: [...imported.notes, ...findings] };
}

async function findingsOn(
  { script, outcomes, vcl }: Imported,
  settings: Settings,
): Promise<string[]> {
  const unchecked = (why: string): string[] => [`not compared with the input: ${why}`];
  if (vcl?.importsFile)
    return unchecked('the VCL imports a module from a file, which would be run');
  if (script.length > MAXIMUM_FILE_BYTES) return unchecked('the script is too large to run');
  const text = script.toString('latin1');
  const name = join(settings.workingFolder, 'imported.vtc');
  const runner = new VariantRunner(name, settings.temporaryRoot, (work) => work);
  const deadlineMs = performance.now() + MAXIMUM_REHEARSAL_SECONDS * 1000;
  const simulated = { ...settings, varnishd: undefined, simulation: {}, traceBytes: TRACE_BYTES };
  const run = (variant: string): Promise<TestResult> => {
    const timeoutSeconds = Math.max(deadlineMs - performance.now(), 1) / 1000;
    return runner.run(variant, { ...simulated, strict: true, timeoutSeconds });
  };
  try {
    const first = await run(text);
    const { failure } = first;
    if (failure?.kind === 'timeout' && performance.now() >= deadlineMs)
      return unchecked(`the script takes more than ${MAXIMUM_REHEARSAL_SECONDS} s in simulation`);
    const { trace = [] } = failure ? await run(withoutChecks(text)) : first;
    const { gaps, unseenCount } = compare(outcomes, trace);
    const texts = summarize(gaps);
    const more = texts.splice(MAXIMUM_GAPS_SHOWN).length;
    if (more > 0) texts.push(`${more} more differences`);
    if (failure) texts.push(describe(failure, name, adviceFor(outcomes, vcl !== undefined)));
    const isLogCut = trace.some((event) => event.text.endsWith('the trace leaves the rest out'));
    return [
      ...texts.map((each) => `not reproduced: ${each}`),
      ...(isLogCut
        ? unchecked(`the log of the last ${unseenCount} requests, which is too long`)
        : []),
    ];
  } finally {
    await runner.close();
  }
}

/** A failed expectation ends a run at the first difference, and hides the others. */
function withoutChecks(text: string): string {
  const peers = outline(text).filter(({ verb }) => verb === 'client' || verb === 'server');
  const checks = flatten(peers).filter(({ verb }) => verb === 'expect');
  return without(text, checks, () => '')
    .replace(/^(\ttxreq.*(?:\n\t\t.*)*\n\t)expect_close$/gm, '$1non_fatal\n\trxresp')
    .replace(/^(server \w+) -wait$/gm, '$1 -break')
    .replace(/^logexpect lerror\d+ (?:-wait|.*\n.*\n\} -start)$/gm, '');
}

function adviceFor(outcomes: readonly Outcome[], hasVcl: boolean): string {
  const doubts = new Set(outcomes.flatMap(({ doubt }) => doubt ?? []));
  const usual = hasVcl ? '"vtc run --sim" tells more' : 'it may need the VCL, which --vcl gives';
  const isExplained = doubts.has('interimResponse');
  return [...[...doubts].map((doubt) => DOUBTS[doubt]), ...(isExplained ? [] : [usual])].join('; ');
}

/** Quotes only the script: a value that the run came upon could be from a file that the VCL has read. */
function describe({ place, kind }: Failure, script: string, advice: string): string {
  const line = place?.file === script && place.excerpt.at(-1)?.trim().slice(0, 120);
  const verb = kind === 'deadlock' ? 'waits for ever' : 'fails';
  return `the script ${verb} in simulation${line ? ` at \`${line}\`` : ''}; ${advice}`;
}
