/** Text that would be markup, a directive or a command in some report, and bytes that none allows. */
export const HOSTILE = `</pre><img src=x onerror="alert(1)"><script>alert(1)</script> ]]> &amp; # TODO\n::error::forged %0A\r\nnot ok 9\n\0\x1b[31m\ud800\uffff`;

const base = { durationMs: 12, mode: 'real' };
const place = {
  file: 'cases/a,b.vtc',
  line: 7,
  column: 9,
  length: 11,
  excerpt: ['\texpect resp.status == 503'],
};
const failure = {
  kind: 'expectation',
  message: 'Expected resp.status == 503',
  label: 'was 200',
  actor: 'c1',
  place,
};

const event = (actor, kind, text, more = {}) => ({ atSeconds: 0.1, actor, kind, text, ...more });

export const TRACE = [
  event('top', 'sent', 'stop', { peer: 'v1' }),
  event('c1', 'command', 'txreq -url /a', { line: 5 }),
  event('c1', 'sent', 'GET /a HTTP/1.1', { peer: 'v1', detail: `Host: shop\r\nEvil: ${HOSTILE}` }),
  event('s1', 'received', 'GET /a HTTP/1.1', { peer: 'v1', detail: 'X-Varnish: 1002' }),
  event('s1', 'sent', 'HTTP/1.1 200 OK', { peer: 'v1' }),
  event('c1', 'received', 'HTTP/1.1 200 OK', { peer: 'v1', detail: 'X-Varnish: 1001' }),
  event('v1', 'log', 'BereqURL b /a', { transaction: 1002 }),
  event('v1', 'log', 'VCL_call c MISS', { transaction: 1001 }),
];

export const RUN: any = {
  version: 1,
  durationMs: 100,
  tests: [
    { ...base, file: 'cases/good.vtc', status: 'passed', title: 'Passes', trace: TRACE },
    {
      ...base,
      file: 'cases/a,b.vtc',
      status: 'failed',
      title: HOSTILE,
      trace: TRACE,
      failure: { ...failure, details: [HOSTILE] },
    },
    {
      ...base,
      file: 'cases/broken.vtc',
      status: 'failed',
      failure: { kind: 'script', message: HOSTILE },
    },
    { ...base, file: 'more/skipped.vtc', status: 'skipped', skipReason: HOSTILE },
    { ...base, file: 'more/flaky.vtc', status: 'passed', flakyAttempts: 1, failure },
    {
      ...base,
      file: 'more/known.vtc',
      status: 'failed',
      knownFailure: 'javascript:alert(1)',
      failure,
    },
  ],
};
