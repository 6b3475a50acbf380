// Checks `vtc import` against an installed Varnish. Each scenario runs there, and its varnishlog output
// must import to a script that passes on varnishtest and on vtcd, and fails once its VCL is changed.
// Usage: npx tsx scripts/round-trip.ts FOLDER [SCENARIO...]     FOLDER gets the logs and the scripts.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { execa } from 'execa';
import { importScript } from '../vtc-runner/src/reproduce/import/index.js';
import { SCENARIOS, type Scenario } from './round-trip/scenarios.js';

const VIEWS = ['-g request', '-g vxid', '-g raw', '-g session', '-v -g request'];
const AT_ONCE = 3;

const [folder, ...names] = process.argv.slice(2);
if (!folder) throw new Error('Usage: round-trip.ts FOLDER [SCENARIO...]');
mkdirSync(folder, { recursive: true });

async function passes(command: string[], file: string): Promise<boolean> {
  const { failed, all } = await execa(command[0], [...command.slice(1), file], {
    reject: false,
    all: true,
  });
  writeFileSync(`${file}.${command.length === 1 ? 'varnishtest' : 'vtc'}.txt`, all);
  return !failed;
}

function liveScript(scenario: Scenario, vcl: string, logFile: string): string {
  const view = scenario.view ?? VIEWS[SCENARIOS.indexOf(scenario) % VIEWS.length];
  return `varnishtest ${scenario.name}
${scenario.setUp ?? ''}
server s1 {\n${scenario.origin}\n} -start
varnish v1 ${scenario.daemonOptions ?? ''} -arg "-p vsl_mask=-Debug" -vcl {${vcl}} -start
${scenario.traffic}
delay 0.5
shell {varnishlog -n \${v1_name} -d ${view} > '${logFile}'}
`;
}

async function faultsOf(scenario: Scenario): Promise<string[]> {
  const write = (suffix: string, text: string | Buffer): string => {
    const file = resolve(folder, scenario.name + suffix);
    writeFileSync(file, text);
    return file;
  };
  const withOrigin = (rest: string): string =>
    `backend origin {\n\t.host = "\${s1_sock}";\n}\n\n${rest}`;
  const asReported = (rest: string): Buffer =>
    Buffer.from(`vcl 4.1;\n\n${withOrigin(rest).replace(/\$\{(\w+?)_\w+\}/g, '$1.example.com')}`);
  const logFile = write('.log', '');
  const live = write('.live.vtc', liveScript(scenario, withOrigin(scenario.vcl), logFile));
  if (!(await passes(['varnishtest'], live))) return ['the scenario itself fails'];
  write('.vcl', asReported(scenario.vcl));
  const scriptWith = (vcl: string): string =>
    importScript(readFileSync(logFile), { vcl: asReported(vcl) }).script.toString('latin1');
  const script = write('.vtc', scriptWith(scenario.vcl));
  const changed = write('.changed.vtc', scriptWith(scenario.vcl).replace(...inVcl(scenario)));
  const vtc = [process.execPath, 'bin/vtc.cjs', 'run', '--strict'];
  return [
    (await passes(['varnishtest'], script)) ? '' : 'fails on varnishtest',
    (await passes(vtc, script)) ? '' : 'fails on vtcd',
    (await passes([...vtc, '--sim'], changed)) ? 'passes with the VCL changed' : '',
    /VCL.compilation|did not compile/i.test(readFileSync(`${changed}.vtc.txt`, 'utf8'))
      ? 'the changed VCL is invalid'
      : '',
  ].filter(Boolean);
}

/** Finds the line of the VCL to change, so that no expectation is changed instead. */
function inVcl({ vcl, change: [from, to] }: Scenario): [string, string] {
  const line = vcl.split('\n').find((each) => each.includes(from))!;
  return [line, line.replace(from, to)];
}

const queue = SCENARIOS.filter(({ name }) => names.length === 0 || names.includes(name));
const total = queue.length;
let passed = 0;
async function work(): Promise<void> {
  for (let scenario; (scenario = queue.shift());) {
    const faults = await faultsOf(scenario).catch((error: Error) => [error.message]);
    if (faults.length === 0) passed++;
    console.log(`${scenario.name}: ${faults.join(', ') || 'ok'}`);
  }
}
await Promise.all(Array.from({ length: AT_ONCE }, work));
console.log(`${passed} of ${total} scenarios made the round trip`);
process.exitCode = passed === total ? 0 : 1;
