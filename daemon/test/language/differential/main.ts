// Evaluates random expressions and regular expressions on vtcd and on Varnish, and compares.
// Usage: tsx daemon/test/language/differential/main.ts [COUNT [SEED]]. It needs varnishd on PATH.
import { Agent, get } from 'node:http';
import fc from 'fast-check';
import { type Server, withDaemons } from '../../../../bench/support/servers.js';
import { loadPcre2 } from '../../../src/index.js';
import { pattern, replacement, subject } from '../../base/regex/patterns.js';
import { expression, PRELUDE, REQUEST_HEADERS } from './expressions.js';

const count = Number(process.argv[2] ?? 5000);
const seed = Number(process.argv[3] ?? 1);

/** VCL cannot hold a NUL. */
const text = subject.filter((each) => !each.includes('\0'));

/** One faulty pattern would keep the whole VCL from loading. */
const sound = pattern.filter((each) => !('message' in loadPcre2()!.compile(each)));

const substitution = fc.tuple(text, sound, replacement).map(([text, regex, by]) => {
  const operands = `{"${text}"}, "${regex}", "${by}"`;
  return `"" + ({"${text}"} ~ "${regex}") + regsub(${operands}) + regsuball(${operands})`;
});

/** Small subroutines keep Varnish's C compiler quick. */
function vclFor(samples: readonly string[]): Buffer {
  const subroutines = samples.map(
    (sample, index) => `sub sample${index} { set resp.body = "" + (${sample}); }\n`,
  );
  const calls = samples.map((_, index) => `if (req.url == "/${index}") { call sample${index}; }\n`);
  const text = `vcl 4.1; backend none none; ${PRELUDE} ${subroutines.join('')}
    sub vcl_recv { return (synth(200)); }
    sub vcl_synth { if (resp.status == 200) { ${calls.join('')} } return (deliver); }`;
  return Buffer.from(text, 'latin1');
}

const agent = new Agent({ keepAlive: true });

function evaluate({ port }: Server, index: number): Promise<string> {
  return new Promise((resolve, reject) => {
    const options = { host: '127.0.0.1', port, path: `/${index}`, headers: REQUEST_HEADERS, agent };
    get(options, async (response) => {
      const body = (await response.setEncoding('latin1').toArray()).join('');
      resolve(response.statusCode === 200 ? JSON.stringify(body) : 'a failure');
    }).on('error', reject);
  });
}

const samples = fc.sample(fc.oneof(expression, substitution), { numRuns: count, seed });
const flags = [
  '-p',
  'cc_command=exec cc -w -O0 -fwrapv -fpic -shared -o %o %s',
  '-p',
  'cli_timeout=300',
];
let differences = 0;
const BATCH = 1000;
for (let first = 0; first < count; first += BATCH) {
  const batch = samples.slice(first, first + BATCH);
  await withDaemons({ vcl: vclFor(batch), flags, cores: '0,1' }, async (daemons) => {
    for (const [index, sample] of batch.entries()) {
      const [ours, theirs] = await Promise.all(daemons.map((daemon) => evaluate(daemon, index)));
      if (ours === theirs) continue;
      differences++;
      console.log(`${JSON.stringify(sample)}\n  vtcd:    ${ours}\n  Varnish: ${theirs}`);
    }
    agent.destroy();
  });
}
console.log(`${differences} differences in ${count} expressions, with seed ${seed}`);
process.exitCode = differences > 0 ? 1 : 0;
