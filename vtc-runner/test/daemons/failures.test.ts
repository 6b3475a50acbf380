import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { expect } from 'chai';
import { createNodeHost, Side, Tag } from '../../../daemon/src/index.js';
import { parseRawLog } from '../../src/entities/varnish/real/varnishlog-text.js';
import { simulateScript } from '../../src/run/simulate.js';

const ONE_REQUEST = `server s1 {
    rxreq
    txresp
  } -start
  varnish v1 -vcl+backend {} -start
  client c1 {
    txreq -url /a
    rxresp
  } -run`;

describe('a script with a daemon', () => {
  const host = createNodeHost();
  let folder;
  before(() => (folder = mkdtempSync(`${tmpdir()}/daemon-words-`)));
  after(() => rmSync(folder, { recursive: true }));

  function run(text, overrides = {}): Promise<any> {
    writeFileSync(`${folder}/a.vtc`, `vtest "A test"\n${text}\n`);
    const lists = { macros: {}, daemonParameters: [], programFolders: [] };
    const folders = { temporaryRoot: folder, workingFolder: folder, keepFolder: 'never' };
    const settings: any = {
      ...lists,
      ...folders,
      ...overrides,
      simulation: {},
      timeoutSeconds: 20,
      traceBytes: 2 ** 20,
    };
    return simulateScript({ file: 'a.vtc', settings }, host);
  }

  const FAILURES = {
    'a counter with another value': [
      'varnish v1 -expect cache_miss == 2',
      'Expected MAIN.cache_miss == 2',
      'was 1',
    ],
    'a misspelt counter': ['varnish v1 -expect cache_mis == 1', 'Did you mean \\"cache_miss\\"'],
    'a counter that should be absent': ['varnish v1 -expect !VBE.*.req', 'VBE.vcl1.s1.req exists'],
    'another CLI status': ['varnish v1 -clierr 106 ping', 'was 200'],
    'another CLI answer': ['varnish v1 -cliexpect PING ping', 'does not match', 'PONG'],
    'an answer that is not JSON': ['varnish v1 -clijson ping', 'is not JSON'],
    'VCL that should have been refused': [
      'varnish v1 -errvcl x { backend b none; }',
      'it was loaded',
    ],
    'VCL refused for another reason': [
      'varnish v1 -errvcl "Too many" { sub 1 }',
      'another message',
    ],
    'another exit code': ['varnish v1 -expectexit 1', 'exited with code 0'],
    'a panic that nobody cleared': ['varnish v1 -cli debug.panic.worker', 'v1 panicked'],
    'an argument that comes too late': ['varnish v1 -arg "-t 1"', 'already running'],
    'an argument that the daemon refuses': [
      'varnish v2 -arg "-p nonsense=1" -start',
      'while it was starting',
      'nonsense',
    ],
    'a record out of turn': [
      'logexpect l1 -v v1 -d 1 -c 1 -q ReqURL {\nexpect * * ReqMethod\nexpect 0 = ReqProtocol\n} -run',
      'as the next record',
      'was 1001 ReqURL c /a',
    ],
    'a record that never comes': [
      'logexpect l1 -v v1 -d 1 {\nexpect * 1001 ReqURL /b\n} -run',
      'nearest records',
      '1001 ReqURL         c /a',
    ],
    'a mismatch that nobody waits for': [
      'logexpect l1 -v v1 -d 1 {\nexpect 0 * End\n} -start',
      'as the next record',
    ],
    'a forbidden record': [
      'logexpect l1 -v v1 -d 1 {\nfail add * BereqURL\nexpect * * End\nfail clear\n} -run',
      'forbids',
    ],
    'a list of forbidden records left open': [
      'logexpect l1 -v v1 -d 1 {\nfail add * Hit\nexpect * * End\n} -run',
      'still forbidden',
    ],
    'a match under -err': ['logexpect l1 -v v1 -d 1 -err {\nexpect * * End\n} -run', 'must not'],
    'a misspelt tag': ['logexpect l1 -v v1 {\nexpect * * ReqUrn\n}', 'Did you mean \\"ReqURL\\"'],
    'a bad query': ['logexpect l1 -v v1 -q "ReqURL >" -start', 'Bad query: Expected number'],
  };
  for (const [fault, [text, ...phrases]] of Object.entries(FAILURES)) {
    it(`fails for ${fault}`, async () => {
      const { status, failure } = await run(`${ONE_REQUEST}\n${text}`);
      expect(status).to.equal('failed');
      for (const phrase of phrases) expect(JSON.stringify(failure)).to.include(phrase);
    });
  }

  it('points at the line and column of an error in VCL', async () => {
    const { failure } = await run(
      'server s1 -start\nvarnish v1 -vcl+backend {\n\tsub vcl_recv {\n\t\tset req.nope = 1;\n\t}\n}',
    );
    expect(failure.place).to.include({ line: 5, column: 7 });
  });

  it('tells what a stuck daemon is waiting for', async () => {
    const { failure } = await run(
      `${ONE_REQUEST}\nclient c2 {\ntimeout 5\ntxreq -url /b\nrxresp\n} -run`,
    );
    expect(JSON.stringify(failure)).to.include('is waiting for s1 to answer GET /b');
  });

  it('fails on an unfinished logexpect that nobody waited for', async () => {
    const { failure } = await run(`${ONE_REQUEST}\nlogexpect l1 -v v1 {\nexpect * * Hit\n} -start`);
    expect(failure.message).to.equal('The script ended, and l1 has not seen * Hit');
  });

  const LEFT_BEHIND = `${ONE_REQUEST}\nlogexpect l1 -v v1 {\nexpect * * Hit\nexpect * * ReqURL /b\n} -start\nclient c1 -run`;

  it('fails on an unfinished logexpect that the script has left behind', async () => {
    const { failure } = await run(LEFT_BEHIND);
    expect(failure.message).to.equal('The script ended, and l1 has not seen * ReqURL "/b"');
    expect(failure.hint).to.include('--lenient excuses this');
  });

  it('fails on a forbidden record that -err waits for in vain', async () => {
    const { failure } = await run(
      `${ONE_REQUEST}\nlogexpect l1 -v v1 -err {\nfail add * ReqURL /b\n} -start\nclient c1 -run`,
    );
    expect(failure.message).to.equal('The script ended, and l1 has not seen * ReqURL "/b"');
  });

  it('only warns of that under --lenient', async () => {
    const { status, warnings } = await run(LEFT_BEHIND, { lenient: true });
    expect(status).to.equal('passed');
    expect(warnings.map(({ message }) => message)).to.deep.equal([
      'The script ended, and l1 has not seen * ReqURL "/b"',
    ]);
  });

  it('looks for a counter without a dot only in MAIN', async () => {
    const { failure } = await run(`${ONE_REQUEST}\nvarnish v1 -expect *g_space > 0`);
    expect(failure.message).to.equal('No counter matches *g_space');
  });
});

describe("varnishlog's text", () => {
  it('gives back the records that it shows', () => {
    const text =
      '         0 CLI            - Wr 200 4 a\nb\n\n      1001 Debug          c "x%0a%00"\n      1001 H2RxHdr        c [00ff]\n      1002 End            b \n';
    expect(parseRawLog(text)).to.deep.equal([
      { id: 0, side: Side.None, tag: Tag.CLI, text: 'Wr 200 4 a\nb\n' },
      { id: 1001, side: Side.Client, tag: Tag.Debug, text: 'x\n' },
      { id: 1001, side: Side.Client, tag: Tag.H2RxHdr, text: '\x00\xff' },
      { id: 1002, side: Side.Backend, tag: Tag.End, text: '' },
    ]);
  });
});
