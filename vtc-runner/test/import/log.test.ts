import { expect } from 'chai';
import { SCENARIOS } from '../../../scripts/round-trip/scenarios.js';
import { ImportError } from '../../src/reproduce/import/index.js';
import { expectToPass, fixture, imported, simulate } from './support.js';

/** Written by Varnish 7.1 in scripts/round-trip.ts, in each of its groupings. */
const LOGS = [
  'esi',
  'grace',
  'coalescing',
  'purge-by-acl',
  'restart',
  'backend-304',
  'only-the-hit',
  'backend-hangs-up',
  'http2',
  'esi-with-stale-parts',
  'filtered-by-tag',
  'only-the-stale-hit',
  'zipped-range-of-the-client-side',
];

const scriptOf = (name) =>
  imported(fixture(`logs/${name}.log`), { vcl: fixture(`logs/${name}.vcl`) }).script;

const VARNISH_4 = `*   << Request  >> 32770
-   Begin          req 32769 rxreq
-   Timestamp      Start: 1420000000.100000 0.000000 0.000000
-   ReqStart       10.1.2.3 50000
-   ReqMethod      GET
-   ReqURL         /old
-   ReqProtocol    HTTP/1.1
-   ReqHeader      Host: example.com
-   ReqHeader      X-Forwarded-For: 10.9.9.9
-   ReqUnset       X-Forwarded-For: 10.9.9.9
-   ReqHeader      X-Forwarded-For: 10.9.9.9, 10.1.2.3
-   VCL_call       RECV
-   VCL_return     hash
-   VCL_call       HASH
-   VCL_return     lookup
-   Hit            2147483651
-   VCL_call       HIT
-   VCL_return     deliver
-   RespProtocol   HTTP/1.1
-   RespStatus     200
-   RespReason     OK
-   RespHeader     Date: Wed, 31 Dec 2014 04:26:00 GMT
-   RespHeader     Expires: Wed, 31 Dec 2014 05:26:00 GMT
-   RespHeader     X-Varnish: 32770 3
-   RespHeader     Age: 40
-   RespHeader     Via: 1.1 varnish-v4
-   VCL_call       DELIVER
-   VCL_return     deliver
-   RespHeader     Content-Length: 12
-   Debug          "RES_MODE 2%00"
-   ReqAcct        80 0 80 200 12 212
-   End
`;

describe('importing a log', () => {
  it('gives scripts that pass, and that fail once the VCL is changed', async () => {
    const scripts = {};
    const wanted = {};
    for (const { name, vcl, change } of SCENARIOS.filter(({ name }) => LOGS.includes(name))) {
      const line = vcl.split('\n').find((each) => each.includes(change[0]));
      scripts[name] = scriptOf(name);
      scripts[`${name}-changed`] = scripts[name].replace(line, line.replace(...change));
      Object.assign(wanted, { [name]: 'passed', [`${name}-changed`]: 'failed' });
    }
    const { statuses, stdout } = await simulate(scripts);
    expect(Object.keys(statuses)).to.have.length(2 * LOGS.length);
    expect(statuses, stdout).to.deep.equal(wanted);
  });

  it('has a delay only where an object must expire, and barriers only for overlap', () => {
    expect(scriptOf('grace').match(/^delay .*/gm)).to.deep.equal(['delay 1.5']);
    expect(scriptOf('coalescing')).to.include('barrier b1 sync').and.not.include('delay');
    expect(scriptOf('esi')).to.not.match(/barrier|delay/);
    expect(scriptOf('esi')).to.include('made up to their length');
  });

  it('holds background fetches only where they would race others', () => {
    expect(scriptOf('esi-with-stale-parts').match(/vtc.barrier_sync/g)).to.have.length(2);
    expect(scriptOf('grace')).to.not.include('barrier_sync');
  });

  it('pairs transactions whose Begin and Link are filtered out', () => {
    expect(scriptOf('filtered-by-tag').match(/(?<=txreq -url )\S+/g)).to.have.members([
      '/page',
      '/page',
      '/shaky',
      '/gone',
    ]);
  });

  it('says nothing of an HTTP/2 session, which has no request of its own', () => {
    const session =
      '* << Session >> 1\n-   Begin  sess 0 HTTP/1\n-   ReqAcct  9 0 9 9 0 9\n-   End\n';
    expect(imported(session + VARNISH_4).notes).to.deep.equal([]);
  });

  it('reads Varnish 4, and keeps the TTL of an old Expires', async () => {
    const { script } = imported(VARNISH_4);
    expect(script).to.include('"X-Forwarded-For: 192.0.2.2"').and.include('cache_hit == 1');
    await expectToPass({ script });
  });

  it('reads a log filtered by tag, and one without its start', async () => {
    const filtered = fixture('report.txt').replace(/^> -+ +(?!ReqURL|RespStatus)\w+.*\n/gm, '');
    const headless = VARNISH_4.split('\n').slice(4).join('\n');
    expect(imported(filtered).script.match(/txreq -url \S+/g)).to.have.length(3);
    await expectToPass({
      filtered: imported(filtered).script,
      headless: imported(headless).script,
    });
  });

  const log = fixture('logs/backend-304.log')
    .replaceAll('Host: 127.0.0.1', `Accept: ${'text/html, '.repeat(9)}*/*`)
    .replace(/ +$/gm, '');
  const eachLine = (change) => log.split('\n').map(change).join('\n');
  const PASTES = {
    'with CRLF': log.replaceAll('\n', '\r\n'),
    'in a fence': `It fails:\n\n\`\`\`text\n${log}\`\`\`\nAny idea?\n`,
    indented: eachLine((line) => `    ${line}`),
    'quoted twice': eachLine((line) => `> > ${line}`),
    'from the journal': eachLine((line) => `May  1 10:00:00 edge1 varnishlog[812]: ${line}`),
    'from the journal, with ISO times': eachLine(
      (line) => `2024-05-01T10:00:00+0200 edge1 sh[8]: ${line}`,
    ),
    'wrapped by a terminal': eachLine((line) => line.replace(/(.{80})(?=.)/g, '$1\n')),
    'wrapped by a mail program': eachLine((line) => line.replace(/(?=.{73})(.{1,72}) /g, '$1\n')),
    'with non-breaking spaces': log.replace(/ {2,}/g, (spaces) => '\xc2\xa0'.repeat(spaces.length)),
    'as UTF-16': Buffer.from(`\ufeff${log}`, 'utf16le').toString('latin1'),
    twice: log + log,
  };
  for (const [how, text] of Object.entries(PASTES)) {
    it(`gives the same script for a log pasted ${how}`, () => {
      expect(imported(text).script).to.equal(imported(log).script);
    });
  }

  it('says which lines it skipped, and why', () => {
    const { notes } = imported(
      `Hello,\nlook:\n\n${VARNISH_4}\n*   << Request  >> 9\n-   Begin  req 8 rxreq\n-   ReqMethod  GE`,
    );
    expect(notes).to.deep.equal([
      'lines 1-2: skipped: not a log record',
      'line 37: skipped a transaction whose request is missing',
    ]);
  });

  it('imports what is there, wherever a log is cut off', async () => {
    const whole = fixture('logs/restart.log');
    const scripts = {};
    for (let end = 0; end < whole.length; end += 37) {
      for (const [side, part] of Object.entries({
        start: whole.slice(0, end),
        end: whole.slice(end),
      })) {
        try {
          const { script } = imported(part, { vcl: fixture('logs/restart.vcl') });
          expect(script).to.include('txreq');
          if (side === 'start' && !Object.values(scripts).includes(script)) scripts[end] = script;
        } catch (error) {
          expect(error).to.be.instanceOf(ImportError);
        }
      }
    }
    expect(Object.keys(scripts).length).to.be.above(3);
    await expectToPass(scripts);
  });

  it('fills the cache for a hit whose miss --only leaves out', async () => {
    const log = fixture('logs/restart.log').replace(
      /(ReqURL +c? *\/gone)(?=[^]*ReqURL +c? *\/gone)/,
      '$1?first',
    );
    const { script } = imported(log, { only: /gone$/, vcl: fixture('logs/restart.vcl') });
    expect(script).to.include('# Made up, to fill the cache').and.not.include('first');
    await expectToPass({ script });
  });

  it('fills the cache with an ESI page and its parts, if the log starts at a hit on them', async () => {
    const log = fixture('logs/esi.log').replace(/(ReqURL +c? *\/page)/, '$1?first');
    const { script } = imported(log, { only: /page$/, vcl: fixture('logs/esi.vcl') });
    expect(script).to.include('-req HEAD -url /page').and.not.include('first');
    await expectToPass({ script });
  });

  it('gives a page its includes, if the log starts within the request that fetched it', async () => {
    const log = fixture('logs/esi-with-stale-parts.log').replace(/^[^]*?(?=^\*\* +<< BeReq)/m, '');
    const { script } = imported(log, { vcl: fixture('logs/esi-with-stale-parts.vcl') });
    expect(script).to.include("lacks the client's side").and.not.include('txreq -url /top');
    await expectToPass({ script });
  });

  it('names what it cannot read', () => {
    expect(() => imported(' \n')).to.throw('It is empty');
    expect(() => imported('VSL2\0\0')).to.throw('varnishlog -r');
    expect(() => imported('   12 RxURL        c /a\n')).to.throw('Varnish 3');
    expect(() => imported('Hello')).to.throw('no varnishlog records');
  });
});
