import { expect } from 'chai';
import { runManager } from '../../../daemon/src/programs/manager/index.js';
import { runWorker } from '../../../daemon/src/programs/worker/index.js';
import { checkScript } from '../../src/check/check.js';
import { runFiles, titled, worldWith } from '../support/scripts.js';

const PROGRAMS = { vtcd: runManager, 'vtcd-worker': runWorker };
const HEAD = 'vcl 4.1;\nbackend web { .host = "web.invalid"; }\n';
const LOAD = 'varnish v1 -vcl-file ${testdir}/a.vcl';
const SERVER = 'server s1 -route /a { txresp -body <p> } -start\n';

function get(url, then = '') {
  return `client c1 -connect \${s1_sock} {\ntxreq -url ${url}\nrxresp\n${then}\n} -run`;
}

/** The script, the VCL, and then the message, the place and the hint that they should give. */
const MISTAKES: Record<string, [string, string, RegExp, string, RegExp?]> = {
  'a missing file': ['varnish v1 -vcl-file a.vcl', HEAD, /Cannot read/, 'a.vtc:2', /testdir/],
  'a missing include': [
    LOAD,
    `${HEAD}include "/etc/shop/b.vcl";`,
    /Cannot include/,
    'a.vcl:3',
    /-remap \/etc\/shop /,
  ],
  'a file that includes itself': [
    LOAD,
    `${HEAD}\ninclude "./a.vcl";`,
    /includes itself/,
    'a.vcl:4',
  ],
  'an open string': [LOAD, `${HEAD}sub vcl_recv {\n"open`, /^Unterminated string$/, 'a.vcl:4'],
  'a wrong type, after a replaced backend': [
    LOAD,
    `${HEAD}sub vcl_recv {\n\tset req.ttl = "x";\n}`,
    /could not load/,
    'a.vcl:4',
  ],
  'a broken probe': [
    LOAD,
    `${HEAD}probe default {\n.window = 99; .threshold = 1; }`,
    /could not load/,
    'a.vcl:4',
  ],
  'a forgotten import': [
    LOAD,
    `${HEAD}sub vcl_recv {\nstd.log("x"); }`,
    /could not load/,
    'a.vcl:4',
  ],
  'an open block': [LOAD, `${HEAD}sub vcl_recv { if (req.url) { else`, /could not load/, 'a.vcl:3'],
  'a module that is missing': [
    LOAD,
    `${HEAD}import digest;`,
    /could not load/,
    'a.vcl:3',
    /-stub digest/,
  ],
  'a call with no value': [
    `${LOAD} -stub digest`,
    `${HEAD}import digest;\nsub vcl_recv { set req.url = digest.base64("a"); }`,
    /digest.base64 needs a value/,
    'a.vcl:4',
    /-stub digest.base64 VALUE/,
  ],
  'a stub for no call': [
    `${LOAD} -stub digets`,
    `${HEAD}import digest;`,
    /neither imports nor calls/,
    'a.vtc:2',
    /digest/,
  ],
  'a misspelt backend': [
    `${SERVER}${LOAD} -backend wbe s1`,
    HEAD,
    /has no backend wbe/,
    'a.vtc:3',
    /web/,
  ],
  'a request to a backend with no server': [
    `${LOAD} -start\nclient c1 { txreq\nrxresp } -run`,
    HEAD,
    /web got a request/,
    'a.vcl:2',
    /-backend web SERVER/,
  ],
  'a name for an address': ['client c1 -from office', '', /not an IP address/, 'a.vtc:2'],
  'an address for a plain server': [
    `${SERVER}client c1 -connect \${s1_sock} -from ::1 -run`,
    '',
    /-from needs a varnish/,
    'a.vtc:3',
    /-proxy2/,
  ],
  'a request with no route': [SERVER + get('/b'), '', /no route for GET \/b/, 'a.vtc:2'],
  'rxreq in a route': [
    'server s1 -route * {\nrxreq\n}',
    '',
    /received its request already/,
    'a.vtc:3',
  ],
  'waiting for routes to end': [`${SERVER}server s1 -wait`, '', /never finishes/, 'a.vtc:3'],
  'too few requests': [
    `${SERVER}server s1 -expect requests == 1`,
    '',
    /Expected requests == 1/,
    'a.vtc:3',
  ],
  'too many requests': [
    `${SERVER}${get('/a')}\nserver s1 -expect /a == 0`,
    '',
    /Expected \/a == 0/,
    'a.vtc:8',
  ],
  'a body that is not JSON': [
    SERVER + get('/a', 'expect resp.json.id == 1'),
    '',
    /not JSON/,
    'a.vtc:6',
  ],
  'a capture of nothing': [
    SERVER + get('/a', 'capture tag resp.http.ETag'),
    '',
    /no resp.http.ETag/,
    'a.vtc:6',
  ],
  'a value that is not captured': [
    SERVER + get('/${captured.id}'),
    '',
    /captured as id/,
    'a.vtc:4',
  ],
  'handling with no daemon': [
    SERVER + get('/a', 'expect resp.handling != hit'),
    '',
    /needs a response from a varnish/,
    'a.vtc:6',
  ],
};

describe('mistakes in tests of VCL files', () => {
  for (const [name, [script, vcl, message, place, hint]] of Object.entries(MISTAKES)) {
    it(`names the cause and the place of ${name}`, async () => {
      const files = { 'a.vtc': titled(script), 'a.vcl': vcl };
      const { failure } = await runFiles(files, { coverage: true }, { programs: PROGRAMS });
      expect(failure.message).to.match(message);
      expect(`${failure.place.file}:${failure.place.line}`).to.equal(place);
      if (hint) expect(failure.hint).to.match(hint);
      expect(JSON.stringify(failure.details ?? [])).not.to.match(/vtc_coverage|v1-files/);
    });
  }

  it('names each addition for --portable, and nothing without it', () => {
    const script = `${SERVER}${LOAD} -backend * s1 -remap /a /b -stub geoip2 -sick web -healthy web -start
      client c1 -from ::1 {
        txreq
        rxresp
        expect resp.handling == miss
        capture id resp.json.id
        txreq -url /\${captured.id}
      } -run
      server s1 -expect requests == 1`;
    const { files } = worldWith({ 'a.vtc': titled(script) }).host;
    const check = (portable) =>
      checkScript(files, 'a.vtc', { workingFolder: '/scripts', macros: {}, portable });
    expect(check(false)).to.eql([]);
    expect(
      check(true)
        .map(({ message }) => message.split(' ').at(-1))
        .join(' '),
    ).to.equal(
      '-route -vcl-file -backend -remap -stub -sick -healthy -from resp.handling capture resp.json.id -expect',
    );
  });
});
