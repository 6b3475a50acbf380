import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import {
  PROVOCATIONS,
  PROVOKED_VCL,
  provokingScript,
} from '../../../scripts/round-trip/provocations.js';
import { CAUSES } from '../../src/reproduce/import/faults/causes.js';
import { Project } from '../support/scripts.js';
import { expectToPass, imported } from './support.js';

const VARNISHD = '/usr/sbin/varnishd';

/** Once the last request is in the log, all before it are too. */
const DUMP = `
logexpect llast -v v1 {
	expect * * ReqURL /last
} -start
client clast {
	txreq -url /last -proto HTTP/1.1 -nohost
	rxresp
} -run
logexpect llast -wait
shell {varnishlog -n \${v1_name} -d > \${out}}
`;

async function logOf(script, ...flags) {
  const project = new Project();
  try {
    const out = join(project.folder, 'log');
    writeFileSync(join(project.folder, 'a.vtc'), script + DUMP, 'latin1');
    const words = ['run', '--strict', ...flags, `-Dout=${out}`, 'a.vtc'];
    const { code, stdout } = await project.run(words, { env: { TMPDIR: '/tmp' } });
    expect(code, stdout).to.equal(0);
    return readFileSync(out, 'latin1');
  } finally {
    project.remove();
  }
}

/** In the order of their transactions, without names of backends, errnos of writes and quotes of headers. */
function errorsIn(log) {
  const idOf = (transaction) => Number(/>> (\d+)/.exec(transaction)?.[1] ?? 0);
  return log
    .split('\n\n')
    .sort((one, other) => idOf(one) - idOf(other))
    .flatMap((transaction) => {
      const url = /(?:Req|Bereq)URL +(.*)/.exec(transaction)?.[1];
      const records = transaction.match(
        /(?:FetchError|BogoHeader|LostHeader|(?<= )Error) .*|HttpGarbage|RX_OVERFLOW(?= )/g,
      );
      return (records ?? []).map((record) =>
        `${url} ${record}`
          .replace(/ +/g, ' ')
          .replace(/(backend|Director) \w+(?=: | returned)/, '$1')
          .replace(/(?:104|32) \(.*/, 'reset')
          .replace(/((?:Bogo|Lost)Header .*?(?:':'|(?=:))).*/, '$1')
          .replace(/Illegal or repeated|Duplicate/, 'Repeated'),
      );
    });
}

describe('a provoked error is logged again by the script imported from its log', function () {
  this.timeout(180_000);
  const logs = [];

  async function roundTrip(provocations, ...flags) {
    const log = await logOf(provokingScript(provocations), ...flags);
    const { script, notes } = imported(log, { keepSecrets: true });
    expect(notes.filter((note) => note.includes('not reproduced'))).to.deep.equal([]);
    expect(errorsIn(log).length).to.be.above(provocations.length);
    expect(errorsIn(await logOf(script, ...flags))).to.deep.equal(errorsIn(log));
    logs.push(log);
    return { log, script };
  }

  it('on Varnish, and the script passes on vtcd too, also with the VCL', async function () {
    if (!existsSync(VARNISHD)) this.skip();
    const provocations = PROVOCATIONS.filter(({ isForVtcdOnly }) => !isForVtcdOnly);
    const { log, script } = await roundTrip(provocations, '--varnishd', VARNISHD);
    const vcl = `vcl 4.1;\n${PROVOKED_VCL.replace(/\$\{\w+\}/g, 'origin.example')}`;
    await expectToPass({ script, withVcl: imported(log, { vcl }).script });
  });

  it('on vtcd', () => roundTrip(PROVOCATIONS));

  it('for each cause that the importer knows and can bring about', function () {
    if (logs.length < 2) this.skip();
    const records = [...logs.join('').matchAll(/^-+ +(\w+) +(.*)/gm)];
    const unprovoked = CAUSES.filter(
      ({ tag, pattern, isStandIn }) =>
        !isStandIn && !records.some(([, each, text]) => each === tag && pattern.test(text)),
    );
    expect(unprovoked.map(({ pattern }) => pattern.source)).to.deep.equal([]);
  });
});
