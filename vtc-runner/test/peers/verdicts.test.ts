import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { expect } from 'chai';
import { createNodeHost } from '../../../daemon/src/index.js';
import { ScriptRun } from '../../src/run/script-run.js';
import { simulateScript } from '../../src/run/simulate.js';

const host = createNodeHost();

/** Commands are written on one line here, with " ; " between them. */
function pair(server: string, client: string): string {
  return `server s1 { ${server} } -start ; client c1 -connect \${s1_sock} { ${client} } -run ; server s1 -wait`;
}

const answer = (bytes: string) => `rxreq ; send "HTTP/1.1 200 OK\\r\\n${bytes}"`;
const streams = (server: string, client: string) =>
  pair(`stream 1 { rxreq ; ${server} } -run ; expect_close`, `stream 1 { txreq ; ${client} } -run`);
const CHUNKED = 'Transfer-Encoding: chunked\\r\\n';
const ASK = 'txreq ; rxresp';

/** What goes wrong, the script, and a part of the message. */
const SIMULATED: [string, string, string][] = [
  ['no answer', pair('rxreq', ASK), 'was closed before a response'],
  ['a cut head', pair(answer('A: b'), ASK), "the end of the response's headers"],
  ['a cut body', pair(answer('Content-Length: 5\\r\\n\\r\\nab'), ASK), 'a body of 5 bytes'],
  ['no last chunk', pair(answer(`${CHUNKED}\\r\\n1\\r\\na\\r\\n`), ASK), 'the next chunk'],
  ['a bad chunk size', pair(answer(`${CHUNKED}\\r\\nxyz\\r\\n`), ASK), "not a chunk's size"],
  ['a long chunk', pair(answer(`${CHUNKED}\\r\\n1\\r\\nabc\\r\\n`), ASK), 'not in CR LF'],
  ['two framings', pair(answer(`${CHUNKED}Content-Length: 0\\r\\n\\r\\n`), ASK), 'also has'],
  [
    'two lengths',
    pair(answer('Content-Length: 0\\r\\nContent-Length: 0\\r\\n\\r\\n'), `non_fatal ; ${ASK}`),
    'more than one Content-Length',
  ],
  ['a late answer', pair('rxreq ; delay 2', `timeout 1 ; ${ASK}`), 'in vain for a response'],
  ['bytes instead of a close', pair('send x', 'expect_close'), 'Expected the connection to close'],
  ['too few bytes', pair('send x', 'recv 2'), 'before 2 bytes'],
  ['sending after a close', pair('close', 'loop 9 { delay 1 ; send x }'), 'Could not send'],
  ['a wrong value after non_fatal', pair('', 'non_fatal ; expect 1 == 2'), 'Expected 1 == 2'],
  ...['"abc"', '""', '10s', '1e3', '0x10'].map((text): [string, string, string] => [
    `${text} as a number`,
    pair('', `expect ${text} >= 0`),
    '>= 0',
  ]),
  ['an end after fatal', pair('', 'non_fatal ; fatal ; rxresp'), 'was closed'],
  ['unzipping plain text', pair('rxreq ; txresp -body a', `${ASK} ; gunzip`), 'gzip'],
  ['a broken pattern', pair('rxreq ; txresp -body 0124', `${ASK} ; expect_pattern`), 'at byte 3'],
  ['wrong residual bits', pair('', 'txreq -gzipresidual 3 -gzipbody a'), 'does not end 3 bits'],
  ['options out of order', pair('', 'txreq -body a -url /'), '-url must come before -body'],
  ["a server's verb in a client", pair('', 'txresp'), 'only for a server'],
  ['HTTP/1 after the preface', pair('rxpri', 'txpri ; txreq'), 'speaks HTTP/2'],
  ['a wrong preface', pair('rxpri', 'txreq'), 'Expected the HTTP/2 preface'],
  ['a refused upgrade', pair('rxreq ; txresp', 'txreq -up AAEAAAEA'), 'status 101'],
  ['a refused connection', 'client c1 -connect ${bad_backend} { txreq } -run', 'refused'],
  ['a wait with no start', 'client c1 { txreq } -wait', 'c1 is not started'],
  ['a wrong option of a real verb', 'process p1 true -rum', 'no option -rum'],
  ['-dispatch on s1', 'server s1 { rxreq } -dispatch', 'Only a server named s0'],
  ['another frame', streams('txrst', 'rxresp'), 'Expected a HEADERS frame'],
  ['trailers', streams('txresp -nostrend ; txresp', 'rxresp'), 'Expected a DATA frame'],
  ['a field of another frame', streams('txresp', 'rxhdrs ; expect rst.err == 0'), 'RST_STREAM'],
  ['an unknown index', streams('txresp -idxHdr 70', 'rxresp'), 'no index 70'],
  ['a cut header block', streams('txresp -nohdrend ; txdata', 'rxresp'), 'Expected CONTINUATION'],
  ['a short frame', streams('sendhex "000001 03 00 00000001 00"', 'rxrst'), 'must have 4 bytes'],
  ['an unknown frame', streams('sendhex "000000 7f 00 00000001"', 'rxresp'), 'no known frame'],
  [
    'a tunnel that is not paused',
    'server s1 { recv 1 } -start ; tunnel t1 -connect ${s1_sock} { send 1 } -start ; client c1 -connect ${t1_sock} { recv 1 } -run',
    'not paused',
  ],
];

const REAL: [string, string, string][] = [
  ['an option after the command', 'shell false -err', 'ignores this word'],
  ['a pattern with no end', `shell -match {^(a+)+$} {echo ${'a'.repeat(40)}b}`, 'backtracks'],
  ['an exit code', 'process p1 {exit 3} -run', 'to end with exit code 0'],
  ['an exit code that is too good', 'process p1 true -expect-exit 1 -run', 'exit code 1'],
  ['a signal that nobody sent', 'process p1 {kill $$} -run', 'to end with exit code 0'],
  ['no signal', 'process p1 true -expect-signal 15 -run', 'by signal 15'],
  ['text elsewhere', 'process p1 {echo " a"} -start -expect-text 1 1 a', 'line 1, column 1'],
  ['no match', 'process p1 {echo ab} -run -match-text 1 2 a', 'a match for'],
  ['a cursor elsewhere', 'process p1 {echo a} -run -expect-cursor 1 1', 'the cursor'],
  ['too little output', 'process p1 {printf a} -start -need-bytes 2', '2 bytes of output'],
  ['stopping what has ended', 'process p1 true -run -stop', 'not running'],
  [
    'a HAProxy that ends by itself',
    'setenv HAPROXY_PROGRAM false ; haproxy h1 -conf {} -start ; delay 5',
    'Expected h1 to end with exit code 0',
  ],
  [
    'a configuration that is not refused',
    'setenv HAPROXY_PROGRAM true ; haproxy h1 -conf-BAD oops {}',
    'exit code 1',
  ],
  ['a syslog message', 'syslog S1 { expect ~ a } -start -wait', 'Expected the message to match'],
];

describe('a script with test peers fails', () => {
  let folder;
  before(() => (folder = mkdtempSync(`${tmpdir()}/peers-test-`)));
  after(() => rmSync(folder, { recursive: true }));

  function job(text: string, simulation?: object): any {
    writeFileSync(`${folder}/a.vtc`, `vtest "A test"\n${text.replaceAll(' ; ', '\n')}\n`);
    const lists = { macros: {}, daemonParameters: [], programFolders: [] };
    const folders = { temporaryRoot: folder, workingFolder: folder, keepFolder: 'never' };
    const limits = { timeoutSeconds: 20, traceBytes: 2 ** 20 };
    return { file: 'a.vtc', settings: { ...lists, ...folders, ...limits, simulation } };
  }

  for (const [cause, text, message] of SIMULATED) {
    it(`on ${cause}`, async () => {
      const { failure } = await simulateScript(job(text, {}), host);
      expect(failure?.message).to.include(message);
    });
  }

  it('and tells in which exchange', async () => {
    const text = pair('loop 2 { rxreq ; txresp }', `${ASK} ; ${ASK} ; expect resp.status == 404`);
    const { failure } = await simulateScript(job(text, {}), host);
    expect(failure?.where).to.equal('client c1, second exchange');
  });

  it('and tells which request a finished server has left unanswered', async () => {
    const text = `${pair('rxreq ; txresp', ASK)} ; client c1 { txreq -url /b ; rxresp } -run`;
    const { failure } = await simulateScript(job(text, {}), host);
    expect(failure?.states?.find(({ actor }) => actor === 's1')?.state).to.equal(
      'has finished its script, and a new connection is waiting for its answer to "GET /b HTTP/1.1"',
    );
  });

  it('and tells that a 503 comes of a server that had finished', async () => {
    const cache = 'varnish v1 -arg "-p first_byte_timeout=1" -vcl+backend {} -start';
    const text = `server s1 { rxreq ; txresp } -start ; ${cache} ; client c1 { ${ASK} ; txreq -url /b ; rxresp ; expect resp.status == 200 } -run`;
    const { failure } = await simulateScript(job(text, {}), host);
    expect(failure?.details).to.include(
      's1   had finished its script, so nothing answered "GET /b HTTP/1.1", which a cache turns into a 503',
    );
  });

  for (const [cause, text, message] of REAL) {
    it(`on ${cause}`, async () => {
      const { failure } = await new ScriptRun(job(text), host).run();
      expect(failure?.message).to.include(message);
    });
  }
});
