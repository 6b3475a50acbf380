import { expect } from 'chai';
import { checkScript } from '../../src/check/check.js';
import { EXCHANGE, titled, worldWith } from '../support/scripts.js';

function check(text, { files = {}, ...options }: any = {}) {
  const { host } = worldWith({ 'a.vtc': titled(text), ...files });
  const findings = checkScript(host.files, 'a.vtc', {
    workingFolder: '/scripts',
    macros: {},
    ...options,
  });
  return findings.map(({ severity, message }) => `${severity}: ${message}`);
}

describe('vtc check', () => {
  it('finds nothing in a sound script', () => {
    expect(check(EXCHANGE)).to.deep.equal([]);
    expect(check('varnish v1 -vcl {}\nvsm m1 -expect-status mgt-running')).to.deep.equal([]);
  });

  it('takes a client that only connects', () => {
    expect(check(`${EXCHANGE}client c2 -connect \${s1_sock} -run`)).to.deep.equal([]);
  });

  it('finds every unknown word, also in blocks that would never run', () => {
    expect(
      check('client c1 {\n txreg\n loop 0 { stream 1 { txreq -urn / } }\n} -run'),
    ).to.deep.equal([
      'error: There is no verb "txreg" in a client or server',
      'error: txreq has no option -urn',
    ]);
  });

  const SLIPS = {
    'client c1 { expect resp.status = 200 } -run': 'error: There is no operator "="',
    'client c1 { expect resp.stauts != 500 } -run': 'error: There is no field resp.stauts',
    'client c1 { stream 1 { expect rst.error == 1 } -run } -run':
      'error: There is no field rst.error',
    'client c1 { expect resp.body ~ "a(b" } -run': 'error: Bad regular expression "a(b"',
    'client c1 { loop 2 { rxreq } } -run': 'error: rxreq is only for a server',
    'server s1 { stream 1 { txreq } } -start': 'error: txreq is only for a client',
    'logexpect l1 { expect * * ReqUrn } -run': 'error: There is no log tag "ReqUrn"',
    'logexpect l1 { fail add * ReqUrn } -run': 'error: There is no log tag "ReqUrn"',
    'varnish v1 -vcl {} -expect cache_hit = 1': 'error: "=" is not a comparison',
    'delay 1min': 'error: There is no unit of time "min"',
  };
  for (const [text, start] of Object.entries(SLIPS)) {
    it(`finds the slip in ${text}`, () => {
      const findings = check(text);
      expect(findings).to.have.length(1);
      expect(findings[0].slice(0, start.length)).to.equal(start);
    });
  }

  it('does not take a field on the right of ~ for a pattern', () => {
    expect(
      check('client c1 { rxresp\n expect resp.body ~ resp.json[?(@.a>1)].* } -run'),
    ).to.deep.equal([]);
  });

  it('goes on to the entities after a wrong value', () => {
    expect(check('delay soon\nclient c1 -wait')).to.deep.equal([
      'error: "soon" is not a number of seconds',
      'error: client c1 is used, but never defined',
    ]);
  });

  it('finds entities that are used but not defined', () => {
    expect(
      check(
        `${EXCHANGE}client c2 -run\nbarrier b1 sync\ndelay \${s2_port}\nlogexpect l1 -v v2 {} -run`,
      ),
    ).to.deep.equal([
      'error: client c2 has no block, so it only connects and hangs up',
      'error: barrier b1 is used, but never defined',
      'error: ${s2_port} belongs to s2, which is never defined',
      'error: varnish v2 is used, but never defined',
    ]);
  });

  it('lets an included file define more than is used', () => {
    const files = { b: EXCHANGE.replace(' -run', '') };
    expect(check('include ${testdir}/b', { files })).to.deep.equal([]);
  });

  it('warns of words that have no effect', () => {
    expect(check('loop 1 {} twice')).to.deep.equal([
      'warning: loop ignores this word and all after it',
    ]);
  });

  it('knows the macros of the command line', () => {
    expect(check('delay ${patience}')).to.deep.equal(['warning: There is no macro ${patience}']);
    expect(check('delay ${patience}', { macros: { patience: '1' } })).to.deep.equal([]);
  });

  it('names an include beside the script as not portable', () => {
    const options = { files: { b: 'delay 0' }, portable: true };
    expect(check('include ${testdir}/b', options)).to.deep.equal([]);
    expect(check('include b', options)).to.deep.equal([
      'error: varnishtest does not look for a file beside the script',
    ]);
  });

  it('follows includes, and notices a circle', () => {
    const text = 'include ${testdir}/b.inc\nclient c1 -run';
    expect(check(text, { files: { 'b.inc': EXCHANGE } })).to.deep.equal([]);
    expect(check(text, { files: { 'b.inc': 'include ${testdir}/a.vtc' } })).to.deep.equal([
      'error: a.vtc includes itself',
    ]);
  });
});
