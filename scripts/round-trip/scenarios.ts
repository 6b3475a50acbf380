export interface Scenario {
  readonly name: string;
  /** Follows the declaration of a backend named `origin`. */
  readonly vcl: string;
  /** A part of the VCL, and a replacement with which the imported script must fail. */
  readonly change: readonly [string, string];
  /** The commands of server s1. */
  readonly origin: string;
  /** Commands of the top level. */
  readonly traffic: string;
  /** Before the daemon starts. */
  readonly setUp?: string;
  readonly daemonOptions?: string;
  /** Arguments of varnishlog. Without them, each scenario takes the next grouping. */
  readonly view?: string;
}

const answers = (...options: string[]): string =>
  options.map((each) => `rxreq\ntxresp ${each}\n`).join('');
const ask = (options: string): string =>
  `txreq ${options}\nrxresp${options.includes('HEAD') ? ' -no_obj' : ''}\n`;
const asks = (...options: string[]): string => `client c1 {\n${options.map(ask).join('')}} -run\n`;
const sub = (name: string, ...lines: string[]): string =>
  `sub vcl_${name} {\n${lines.map((line) => `\t${line}\n`).join('')}}\n`;
const onResponse = (...lines: string[]): string => sub('backend_response', ...lines);

const GZIP = '-hdr "Accept-Encoding: gzip"';
const BARRIERS = 'barrier b1 cond 2\nbarrier b2 cond 2';
const HELD = 'rxreq\nbarrier b1 sync\nbarrier b2 sync\n';
const PASS_ALL: [string, string] = ['return (pass)', 'return (hash)'];
const whileHeld = (others: string): string =>
  `client c1 {\n${ask('')}} -start\nbarrier b1 sync\n${others}\nbarrier b2 sync\nclient c1 -wait\nclient c2 -wait\n`;
const starts = (name: string): string => `client ${name} {\n${ask('')}} -start\n`;

export const SCENARIOS: readonly Scenario[] = [
  {
    name: 'miss-then-hit',
    vcl: onResponse('set beresp.ttl = 1h;'),
    change: ['1h', '0s'],
    origin: answers('-hdr "Cache-Control: max-age=0" -bodylen 900'),
    traffic: asks('-url /a', '-url /a'),
  },
  {
    name: 'stripped-cookie',
    vcl: sub('recv', 'unset req.http.Cookie;'),
    change: ['req.http.Cookie', 'req.http.Other'],
    origin: answers('-body hello'),
    traffic: asks('-hdr "Cookie: id=alice-4711"', '-hdr "Cookie: id=bob-0815"'),
  },
  {
    name: 'cookie-in-hash',
    vcl: sub('recv', 'return (hash);') + sub('hash', 'hash_data(req.http.Cookie);'),
    change: ['req.http.Cookie', '"all"'],
    origin: answers('-body alice', '-body bob'),
    traffic: asks(
      ...['alice-4711', 'bob-0815', 'alice-4711'].map((id) => `-hdr "Cookie: id=${id}"`),
    ),
  },
  {
    name: 'vary',
    vcl: sub('recv', 'set req.http.X-Language = regsub(req.http.Accept-Language, "-.*", "");'),
    change: ['"-.*"', '"_.*"'],
    origin: answers('-hdr "Vary: X-Language" -body hello', '-hdr "Vary: X-Language" -body hej'),
    traffic: asks(...['en-GB', 'sv', 'en-US'].map((tag) => `-hdr "Accept-Language: ${tag}"`)),
  },
  {
    name: 'expiry',
    vcl: onResponse('set beresp.ttl = 1s;', 'set beresp.grace = 0s;'),
    change: ['1s', '1m'],
    origin: answers('-body one', '-body second'),
    traffic: `${asks('', '')}delay 1.6\n${asks('')}`,
  },
  {
    name: 'grace',
    vcl: onResponse('set beresp.ttl = 1s;', 'set beresp.grace = 1m;'),
    change: ['1m', '0s'],
    origin: answers('-body one', '-body second'),
    traffic: `${asks('')}delay 1.6\n${asks('')}delay 0.3\n${asks('')}`,
  },
  {
    name: 'grace-while-refreshing',
    vcl: onResponse('set beresp.ttl = 1s;', 'set beresp.grace = 1m;'),
    change: ['1m', '0s'],
    setUp: BARRIERS,
    origin: `${answers('-body one')}${HELD}txresp -body second`,
    traffic: `${asks('')}delay 1.6\n${asks('')}barrier b1 sync\n${asks('')}barrier b2 sync`,
  },
  {
    name: 'backend-304',
    vcl: onResponse('set beresp.ttl = 1s;', 'set beresp.grace = 0s;', 'set beresp.keep = 1m;'),
    change: ['1m', '0s'],
    origin: answers('-hdr {ETag: "v1"} -body hello', '-status 304 -nolen -hdr {ETag: "v1"}'),
    traffic: `${asks('')}delay 1.6\n${asks('')}`,
  },
  {
    name: 'client-304',
    vcl: onResponse('set beresp.http.ETag = {""v1""};'),
    change: ['v1', 'v2'],
    origin: answers('-body hello'),
    traffic: asks('', '-hdr {If-None-Match: "v1"}'),
  },
  {
    name: 'pass',
    vcl: sub('recv', 'if (req.url ~ "^/admin") { return (pass); }'),
    change: PASS_ALL,
    origin: answers('-body one', '-body second', '-nolen -hdr "Content-Length: 9"'),
    traffic: asks('-url /admin', '-url /admin', '-req HEAD -url /admin'),
  },
  {
    name: 'post',
    vcl: sub('backend_fetch', 'set bereq.url = "/api" + bereq.url;'),
    change: ['/api', '/old'],
    origin: answers('-status 201 -hdr "Location: /items/1"'),
    traffic: asks('-req POST -url /items -hdr "Content-Type: text/plain" -bodylen 300'),
  },
  {
    name: 'esi',
    vcl: onResponse('set beresp.do_esi = bereq.url == "/page";'),
    change: ['"/page"', '"/other"'],
    origin: answers(
      '-body {<html><esi:include src="/top"/>and<esi:include src="/user?a=1&amp;b=2"/></html>}',
      '-body top',
      '-hdr "Cache-Control: private" -body alice',
      '-hdr "Cache-Control: private" -body bob',
    ),
    traffic: asks('-url /page', '-url /page'),
  },
  {
    name: 'nested-zipped-esi',
    vcl: onResponse('set beresp.do_esi = true;'),
    change: ['true', 'bereq.url == "/"'],
    origin: answers(
      '-gzipbody {<html>one<esi:include src="/outer"/></html>}',
      '-body {<p>two<esi:include src="/inner"/></p>}',
      '-gzipbody three',
    ),
    traffic: asks(GZIP, ''),
  },
  {
    name: 'gzip',
    vcl: onResponse('set beresp.do_gzip = true;'),
    change: ['true', 'false'],
    origin: answers('-bodylen 5000'),
    traffic: asks(GZIP, ''),
  },
  {
    name: 'gunzip',
    vcl: onResponse('set beresp.do_gunzip = true;'),
    change: ['true', 'false'],
    origin: answers('-gziplen 700'),
    traffic: asks(GZIP, GZIP),
  },
  {
    name: 'ranges',
    vcl: sub('recv', 'if (req.url == "/whole") { unset req.http.Range; }'),
    change: ['/whole', '/video'],
    origin: answers('-bodylen 1000'),
    traffic: asks(
      ...['0-99', '-10', '2000-'].map((range) => `-url /video -hdr "Range: bytes=${range}"`),
    ),
  },
  {
    name: 'restart',
    vcl: sub('deliver', 'if (resp.status == 404) { set req.url = "/fallback"; return (restart); }'),
    change: ['404', '410'],
    origin: answers('-status 404', '-body fallback'),
    traffic: asks('-url /gone', '-url /gone'),
  },
  {
    name: 'retry',
    vcl: onResponse('if (beresp.status == 502) { return (retry); }'),
    change: ['502', '504'],
    origin: `${answers('-status 502 -body bad')}accept\n${answers('-body good')}`,
    traffic: asks(''),
  },
  {
    name: 'backend-hangs-up',
    vcl: sub('backend_error', 'set beresp.status = 502;'),
    change: ['502', '500'],
    origin: `${answers('-body fine')}rxreq\naccept\nrxreq\naccept\n${answers('-body fine')}`,
    traffic: asks('-url /a', '-url /b', '-url /c'),
  },
  {
    name: 'backend-refuses',
    vcl: `backend dead { .host = "\${bad_backend}"; }\n${sub('recv', 'if (req.url == "/b") { set req.backend_hint = dead; }')}`,
    change: ['"/b"', '"/a"'],
    origin: answers('-body fine'),
    traffic: asks('-url /a', '-url /b'),
  },
  {
    name: 'backend-times-out',
    vcl: sub('backend_fetch', 'set bereq.first_byte_timeout = 0.5s;'),
    change: ['0.5s', '1h'],
    origin: 'rxreq\nexpect_close',
    traffic: asks(''),
  },
  {
    name: 'sick-backend',
    vcl: sub('backend_error', 'set beresp.http.Retry-After = "60";', 'return (deliver);'),
    change: ['60', '30'],
    origin: answers(''),
    traffic: `varnish v1 -cliok "backend.set_health origin sick"\n${asks('')}varnish v1 -cliok "backend.set_health origin healthy"\n${asks('')}`,
  },
  {
    name: 'body-cut-short',
    vcl: onResponse('set beresp.do_stream = false;'),
    change: ['set beresp.do_stream = false', 'return (error(500))'],
    origin: `${answers('-nolen -hdr "Content-Length: 100"')}send half`,
    traffic: asks(''),
  },
  {
    name: 'coalescing',
    vcl: sub('recv', 'return (hash);'),
    change: ['hash', 'pass'],
    setUp: BARRIERS,
    origin: `${HELD}txresp -body once`,
    traffic: `${whileHeld(`${starts('c2')}${starts('c3')}varnish v1 -expect busy_sleep == 2`)}client c3 -wait`,
  },
  {
    name: 'waiting-for-the-uncacheable',
    vcl: onResponse('set beresp.uncacheable = true;'),
    change: ['true', 'false'],
    setUp: BARRIERS,
    origin: `${HELD}txresp -hdr "Connection: close" -body one\naccept\n${answers('-body second')}`,
    traffic: whileHeld(`${starts('c2')}varnish v1 -expect busy_sleep == 1`),
  },
  {
    name: 'parallel-fetches',
    vcl: sub('recv', 'set req.hash_ignore_busy = true;'),
    change: ['true', 'false'],
    setUp: BARRIERS,
    origin: `${HELD}txresp -hdr "Connection: close" -body one\naccept\n${answers('-body second')}`,
    traffic: whileHeld(`${starts('c2')}varnish v1 -expect backend_req == 2`),
  },
  {
    name: 'purge-by-acl',
    vcl: `acl office {\n\t"203.0.113.0"/24;\n}\n${sub(
      'recv',
      'if (req.method == "PURGE" && client.ip ~ office) { return (purge); }',
      'if (req.method == "PURGE") { return (synth(403)); }',
    )}`,
    change: ['client.ip ~', 'client.ip !~'],
    daemonOptions: '-proto PROXY',
    origin: answers('-body one', '-body second'),
    traffic: [
      asks('', '-req PURGE', '').replace('c1', 'c1 -proxy1 "198.51.100.7:1 127.0.0.1:80"'),
      asks('-req PURGE', '').replace('c1', 'c2 -proxy1 "203.0.113.9:1 127.0.0.1:80"'),
    ].join(''),
  },
  {
    name: 'redirect',
    vcl:
      sub('recv', 'if (req.http.Host == "example.com") { return (synth(301)); }') +
      sub(
        'synth',
        'set resp.http.Location = "https://www.example.com" + req.url;',
        'return (deliver);',
      ),
    change: ['https', 'http'],
    origin: '',
    traffic: asks('-url /a?token=s3cr3t-value -hdr "Host: example.com"'),
  },
  {
    name: 'pipe',
    vcl:
      sub('recv', 'if (req.url == "/stream") { return (pipe); }') +
      sub('pipe', 'set bereq.http.X-Piped = "yes";'),
    change: ['return (pipe)', 'return (pass)'],
    origin: `${answers('-body piped')}accept\n${answers('')}`,
    traffic: asks('-url /stream') + asks('-url /other'),
  },
  {
    name: 'two-backends',
    vcl: `backend api { .host = "\${s2_sock}"; }\n${sub('recv', 'if (req.url ~ "^/api") { set req.backend_hint = api; }')}`,
    change: ['^/api', '^/v2'],
    setUp: `server s2 {\n${answers('-body json')}} -start`,
    origin: answers('-body page'),
    traffic: asks('-url /', '-url /api/items'),
  },
  {
    name: 'http2',
    vcl: sub('deliver', 'set resp.http.X-Hits = obj.hits;', 'set resp.http.X-Now = now;'),
    change: ['obj.hits', 'obj.hits + 1'],
    daemonOptions: '-arg "-p feature=+http2"',
    origin: answers('-bodylen 40'),
    traffic: `client c1 {\n${[1, 3].map((id) => `stream ${id} {\n${ask('-url /h2 -hdr :authority example.com')}} -run\n`).join('')}} -run`,
  },
  {
    name: 'chunked-and-http10',
    vcl: sub('deliver', 'unset resp.http.X-Powered-By;'),
    change: ['X-Powered-By', 'X-Other'],
    origin: `${answers('-nolen -hdr "X-Powered-By: PHP" -hdr "Transfer-Encoding: chunked"')}chunkedlen 70\nchunkedlen 0`,
    traffic: asks('', '-proto HTTP/1.0 -hdr "Host: 127.0.0.1"') + asks('-req HEAD'),
  },
  {
    name: 'only-the-hit',
    vcl: sub('deliver', 'if (obj.hits > 0) { set resp.http.X-Cache = "HIT"; }'),
    change: ['> 0', '> 5'],
    origin: answers('-hdr "Content-Type: text/css" -bodylen 64'),
    traffic: asks('-url /a.css', '-url /a.css'),
    view: '-g request -q Hit',
  },
  {
    name: 'only-the-client-side',
    vcl: sub('recv', 'set req.url = regsub(req.url, "\\?utm.*", "");'),
    change: ['utm', 'ref'],
    origin: answers('-bodylen 64'),
    traffic: asks('-url /a?utm_source=mail', '-url /a?utm_source=feed'),
    view: '-c',
  },
  {
    name: 'only-the-backend-side',
    vcl: sub('backend_fetch', 'set bereq.http.X-Edge = "yes";'),
    change: ['set bereq.http.X-Edge = "yes"', 'return (abandon)'],
    origin: answers('-bodylen 64', '-status 404'),
    traffic: asks('-url /a', '-url /b'),
    view: '-b',
  },
  {
    name: 'esi-with-stale-parts',
    vcl:
      'backend parts {\n\t.host = "${s0_sock}";\n}\n\n' +
      sub(
        'recv',
        'if (req.esi_level > 0) { set req.backend_hint = parts; }',
        'if (req.url == "/user") { return (pass); }',
      ) +
      onResponse('set beresp.do_esi = true;', 'set beresp.grace = 1m;'),
    change: ['1m', '0s'],
    setUp: `server s0 {\n${answers('-hdr "Cache-Control: max-age=1" -hdr "Connection: close" -body part')}} -dispatch`,
    origin: answers(
      `-body {${['/top', '/end?a.b', '/user'].map((url) => `<esi:include src="${url}"/>`).join('')}}`,
    ),
    traffic: `${asks('')}delay 1.6\n${asks('')}delay 0.3\n${asks('')}`,
  },
  {
    name: 'filtered-by-tag',
    vcl:
      onResponse(
        'set beresp.do_esi = bereq.url == "/page";',
        'if (beresp.status == 500) { return (retry); }',
      ) + sub('recv', 'if (req.url == "/gone") { return (synth(410)); }'),
    change: ['"/page"', '"/other"'],
    origin: [
      answers('-body {<p><esi:include src="/part"/></p>}', '-body part', '-status 500 -body no'),
      answers('-body again'),
    ].join('accept\n'),
    traffic: asks('-url /page', '-url /page', '-url /shaky', '-url /gone'),
    view: '-g request -i "Req*,Resp*,Bereq*,Beresp*"',
  },
  {
    name: 'only-the-stale-hit',
    vcl: onResponse('set beresp.grace = 1m;'),
    change: ['1m', '0s'],
    origin: answers('-hdr "Cache-Control: max-age=2" -body one', '-body second'),
    traffic: `${asks('')}delay 2.6\n${asks('')}`,
    view: '-g request -q Hit',
  },
  {
    name: 'zipped-range-of-the-client-side',
    vcl: sub('recv', 'unset req.http.Cookie;'),
    change: ['req.http.Cookie', 'req.http.Other'],
    origin: answers('-gzipbody ${string,repeat,4000,a}'),
    traffic: asks(GZIP, '-hdr "Range: bytes=3000-3009" -hdr "Cookie: a=b"'),
    view: '-c',
  },
];
