// Runs an imported script in simulation, and says where it does not do what the input shows.
import { join } from 'node:path';
import type { Failure, TestResult } from '../../../../reports/src/results.js';
import type { Settings } from '../../engine/job.js';
import { MAXIMUM_FILE_BYTES } from '../../language/limits.js';
import { outline, flatten, without } from '../outline.js';
import { VariantRunner } from '../variant-runner.js';
import type { Handling } from './capture.js';
import type { Imported } from './index.js';
import { MAXIMUM_GAPS_SHOWN, MAXIMUM_REHEARSAL_SECONDS } from './limits.js';
import { unexplained } from './log/faults.js';
import { readLog } from './log/index.js';
import { readTransactions } from './log/records.js';
import { Notes } from './notes.js';
import { outcomeOf, summarize, type Gap, type Outcome } from './outcomes.js';
import { longComment } from './script/words.js';

/** Enough for all the log records that a trace takes. */
const TRACE_BYTES = 32 << 20;

const HANDLINGS: Readonly<Record<Handling, string>> = {
  ...{ hit: 'a hit', 'stale hit': 'a stale hit', miss: 'a miss', pass: 'a pass' },
  ...{ fetch: 'a miss or a pass', pipe: 'a pipe', synthetic: 'a synthetic response' },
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
  const run = (variant: string): Promise<TestResult> =>
    runner.run(variant, {
      ...{
        ...settings,
        varnishd: undefined,
        simulation: {},
        strict: true,
        traceBytes: TRACE_BYTES,
      },
      timeoutSeconds: Math.max(deadlineMs - performance.now(), 1) / 1000,
    });
  try {
    const first = await run(text);
    const { failure } = first;
    if (failure?.kind === 'timeout' && performance.now() >= deadlineMs)
      return unchecked(`the script takes more than ${MAXIMUM_REHEARSAL_SECONDS} s in simulation`);
    const whole = failure ? await run(withoutChecks(text)) : first;
    const gaps = summarize(differences(outcomes, whole));
    const more = gaps.length - MAXIMUM_GAPS_SHOWN;
    const all = [
      ...gaps.slice(0, MAXIMUM_GAPS_SHOWN),
      ...(more > 0 ? [`${more} more differences`] : []),
      ...(failure ? [describe(failure, vcl !== undefined)] : []),
    ];
    return all.map((gap) => `not reproduced: ${gap}`);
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

/** Requests are paired by their method and URL, in order. Those that the run's log lacks are left out. */
function differences(wanted: readonly Outcome[], { trace = [] }: TestResult): Gap[] {
  const lines = trace
    .filter(({ kind }) => kind === 'log')
    .map(({ transaction, text }, index) => ({
      number: index,
      text: `${transaction} ${text}`,
      width: 0,
    }));
  const shape = (error: string): string => error.replace(/\d+/g, '0');
  const logged = new Set(
    readTransactions(lines, new Notes()).flatMap((each) => unexplained(each).map(shape)),
  );
  const keyOf = ({ request }: Outcome): string => `${request.method} ${request.url}`;
  const played = new Map<string, Outcome[]>();
  for (const exchange of readLog(lines, () => true, new Notes()).exchanges) {
    const outcome = outcomeOf(exchange);
    if (exchange.isInferred || exchange.isUnfinished) continue;
    if (!played.get(keyOf(outcome))?.push(outcome)) played.set(keyOf(outcome), [outcome]);
  }
  return wanted.flatMap((outcome) => {
    const got = played.get(keyOf(outcome))?.shift();
    const missing = outcome.errors.filter((error) => !logged.has(shape(error)));
    return [
      ...(got && !isAlike(outcome, got)
        ? [
            `the input shows ${tell(outcome)}, and the script gets ${tell(tellingPart(got, outcome))}`,
          ]
        : []),
      ...missing.map((error) => `the script does not make the cache log ${error}`),
    ].map((text) => ({ request: outcome.request, text }));
  });
}

function isHandledAlike(wanted: Outcome, got: Outcome): boolean {
  // Whether an object is stale may hang on a rounded TTL.
  const [one, other] = [wanted, got].map(({ handling }) => handling?.replace('stale ', ''));
  return one === undefined || (one === 'fetch' ? other !== 'hit' : one === other);
}

function isAlike(wanted: Outcome, got: Outcome): boolean {
  const status = got.status ?? (wanted.status === 'no response' ? wanted.status : undefined);
  return isHandledAlike(wanted, got) && (wanted.status ?? status) === status;
}

/** A fetch that the input lacks finds no server, so that its status says nothing. */
function tellingPart(got: Outcome, wanted: Outcome): Outcome {
  return isHandledAlike(wanted, got)
    ? { ...got, handling: undefined }
    : { ...got, status: undefined };
}

function tell({ status, handling }: Outcome): string {
  return [handling && HANDLINGS[handling], status].filter(Boolean).join(' with ') || 'no response';
}

/** Quotes only the script: a value that the run came upon could be from a file that the VCL has read. */
function describe({ place, kind }: Failure, hasVcl: boolean): string {
  const line = place?.excerpt.at(-1)?.trim().slice(0, 120);
  const verb = kind === 'deadlock' ? 'waits for ever' : 'fails';
  const advice = hasVcl ? '"vtc run --sim" tells more' : 'it may need the VCL, which --vcl gives';
  return `the script ${verb} in simulation${line ? ` at \`${line}\`` : ''}; ${advice}`;
}
