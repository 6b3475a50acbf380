// Ways for a client or a backend to make a cache log an error. They share no code with the importer.

export interface Provocation {
  readonly name: string;
  /** The commands of server s1. */
  readonly origin?: string;
  readonly client: string;
  /** Commands of the top level, before and after. */
  readonly setUp?: string;
  readonly tearDown?: string;
  /** Varnish 7.1 logs no error for it. */
  readonly isForVtcdOnly?: boolean;
}

const OK = String.raw`HTTP/1.1 200 OK\r\n`;
const CHUNKED = String.raw`Transfer-Encoding: chunked\r\n\r\n`;
const GZIP = String.raw`Content-Encoding: gzip\r\n`;
/** "hello", zipped. */
const ZIPPED = '1f8b0800000000000003 cb48cdc9c90700 86a61036 05000000';
const long = (count: number, text = 'a'): string => `\${string,repeat,${count},${text}}`;
const send = (text: string): string => `send "${text}"`;
const HEADERS = `loop 70 {\n${send('X-Many: 1\\r\\n')}\n}\n${send('\\r\\n')}`;
const LARGE_HEAD = `loop 9 {\n${send(`X-Big: ${long(5000)}\\r\\n`)}\n}\n${send('\\r\\n')}`;

const byBackend = (name: string, commands: string, request = ''): Provocation => ({
  name,
  origin: `rxreq\n${commands}`,
  client: `txreq -url /${name} ${request}\nrxresp`,
});
const answers = (name: string, text: string, request = ''): Provocation =>
  byBackend(name, send(text), request);
/** The client has the head by the time that the body goes wrong. */
const streams = (name: string, head: string, commands: string): Provocation =>
  byBackend(name, `${send(OK + head)}\ndelay 0.1\n${commands}`);
const zipped = (name: string, hex: string): Provocation =>
  streams(
    name,
    `${GZIP}Content-Length: ${hex.replaceAll(' ', '').length / 2}\\r\\n\\r\\n`,
    `sendhex "${hex}"`,
  );
const ranges = (name: string, range: string, asked: string): Provocation =>
  byBackend(
    name,
    `txresp -status 206 -hdr "Content-Range: ${range}" -bodylen 5`,
    asked && `-hdr "Cookie: a=b" -hdr "Range: ${asked}"`,
  );
const asks = (name: string, rest: string, more = ''): Provocation => ({
  name,
  client: `${send(`GET /${name} HTTP/1.1\\r\\n${rest}`)}\n${more}\nrxresp`,
});
const uploads = (name: string, rest: string, more = 'rxresp'): Provocation => ({
  name,
  origin: 'rxreq',
  client: `${send(`POST /${name} HTTP/1.1\\r\\nHost: a\\r\\n${rest}`)}\n${more}`,
});
const overHttp2 = (name: string, options: string): Provocation => ({
  name,
  client: `stream 1 {\ntxreq ${options}\nrxrst\n} -run`,
});
const under = (parameter: string, value: string, provocation: Provocation): Provocation => ({
  ...provocation,
  setUp: `varnish v1 -cliok "param.set ${parameter} ${value}"`,
  tearDown: `varnish v1 -cliok "param.reset ${parameter}"`,
});
const onVtcd = (provocation: Provocation): Provocation => ({ ...provocation, isForVtcdOnly: true });
const routed = (name: string): Provocation => ({ name, client: `txreq -url /${name}\nrxresp` });

export const PROVOKED_VCL = `
import directors;
backend origin { .host = "\${s1_sock}"; }
backend refusing { .host = "\${bad_backend}"; }
backend narrow { .host = "\${s1_sock}"; .max_connections = 1; }
sub vcl_init {
	new empty = directors.round_robin();
	new hashed = directors.hash();
}
sub vcl_backend_fetch {
	if (bereq.url == "/refused") { set bereq.backend = refusing; }
	if (bereq.url == "/empty-director") { set bereq.backend = empty.backend(); }
	if (bereq.url == "/none-chosen") { set bereq.backend = hashed.backend(""); }
	if (bereq.url ~ "^/busy") { set bereq.backend = narrow; }
}
`;

export const PROVOCATIONS: readonly Provocation[] = [
  routed('refused'),
  routed('empty-director'),
  routed('none-chosen'),
  {
    ...routed('sick'),
    setUp: 'varnish v1 -cliok "backend.set_health origin sick"',
    tearDown: 'varnish v1 -cliok "backend.set_health origin healthy"',
  },
  {
    ...routed('busy'),
    origin: 'rxreq\nbarrier b1 sync\nbarrier b1 sync\ntxresp -hdr "Connection: close"',
    setUp:
      'barrier b1 cond 2 -cyclic\nclient c2 {\ntxreq -url /busy-first\nrxresp\n} -start\nbarrier b1 sync',
    tearDown: 'barrier b1 sync\nclient c2 -wait',
  },
  byBackend('hangs-up', ''),
  answers('half-a-head', `${OK}Content-`),
  { ...byBackend('resets', ''), origin: 'recv 1' },
  under('first_byte_timeout', '0.3', byBackend('silent', 'expect_close')),
  under('between_bytes_timeout', '0.3', byBackend('stalls-in-head', `${send(OK)}\nexpect_close`)),
  under(
    'between_bytes_timeout',
    '0.3',
    streams('stalls-in-body', 'Content-Length: 9\\r\\n\\r\\nabc', 'expect_close'),
  ),
  under(
    'between_bytes_timeout',
    '0.3',
    streams('stalls-in-chunks', `${CHUNKED}1\\r\\na\\r\\n`, 'expect_close'),
  ),
  under(
    'between_bytes_timeout',
    '0.3',
    streams('stalls-before-close', 'Connection: close\\r\\n\\r\\nabc', 'expect_close'),
  ),
  byBackend('large-head', `${send(OK)}\n${LARGE_HEAD}`),
  answers('not-http', 'SSH-2.0-OpenSSH\\r\\n\\r\\n'),
  answers('other-protocol', 'ICY 200 OK\\r\\n\\r\\n'),
  answers('bad-status', 'HTTP/1.1 2000 OK\\r\\n\\r\\n'),
  answers('long-header', `${OK}X-Tags: ${long(9000)}\\r\\n\\r\\n`),
  under(
    'http_resp_hdr_len',
    '100',
    answers('header-over-a-low-limit', `${OK}Link: ${long(200)}\\r\\n\\r\\n`),
  ),
  byBackend('many-headers', `${send(OK)}\n${HEADERS}`),
  answers('no-colon', `${OK}no colon here\\r\\n\\r\\n`),
  answers('one-word', `${OK}word\\r\\n\\r\\n`),
  answers('space-before-colon', `${OK}X-A : b\\r\\n\\r\\n`),
  answers('bad-name', `${OK}X(A): b\\r\\n\\r\\n`),
  answers('no-name', `${OK}: b\\r\\n\\r\\n`),
  answers('control-character', `${OK}X-A: b\\x01c\\r\\n\\r\\n`),
  answers('leading-space', `${OK} X-A: b\\r\\n\\r\\n`),
  answers('bad-length', `${OK}Content-Length: many\\r\\n\\r\\n`),
  onVtcd(answers('two-lengths', `${OK}Content-Length: 1\\r\\nContent-Length: 2\\r\\n\\r\\nab`)),
  answers('unknown-coding', `${OK}Transfer-Encoding: rot13\\r\\n\\r\\n`),
  answers('length-and-chunks', `${OK}Content-Length: 1\\r\\n${CHUNKED}0\\r\\n\\r\\n`),
  answers('204-with-body', 'HTTP/1.1 204 No Content\\r\\nContent-Length: 2\\r\\n\\r\\nab'),
  answers('101', 'HTTP/1.1 101 Switching Protocols\\r\\n\\r\\n'),
  byBackend('interim-for-ever', `loop 120 {\n${send('HTTP/1.1 100 Continue\\r\\n\\r\\n')}\n}`),
  byBackend('unasked-304', 'txresp -status 304 -nolen'),
  byBackend('bad-vary', 'txresp -hdr "Vary: a:b" -hdr "Connection: close" -body abc'),
  ranges('unasked-range', 'bytes 0-4/10', ''),
  ranges('malformed-range', 'bytes 4-0/10', 'bytes=0-4'),
  ranges('other-range', 'bytes 1-5/10', 'bytes=0-4'),
  ranges('range-of-other-length', 'bytes 0-6/10', 'bytes=0-6'),
  streams('short-body', 'Content-Length: 1000\\r\\n\\r\\n', send(long(600))),
  streams('no-last-chunk', `${CHUNKED}3\\r\\nabc\\r\\n`, ''),
  streams('half-a-chunk', `${CHUNKED}9\\r\\nabc`, ''),
  streams('chunk-size-not-hex', CHUNKED, send('xyz\\r\\n')),
  streams('chunk-size-with-junk', CHUNKED, send('3 x\\r\\nabc\\r\\n')),
  streams('chunk-size-too-long', CHUNKED, send(`${long(9000, '1')}\\r\\n`)),
  streams('chunk-size-too-large', CHUNKED, send('ffffffffffffffff\\r\\n')),
  streams('chunk-too-long', CHUNKED, send('3\\r\\nabcdef\\r\\n')),
  streams('trailer-junk', CHUNKED, send('0\\r\\njunk\\r\\n\\r\\n')),
  streams('not-gzip', `${GZIP}Content-Length: 10\\r\\n\\r\\n`, send('plain text')),
  zipped('gzip-cut', ZIPPED.slice(0, -9)),
  zipped('gzip-with-junk', `${ZIPPED} 6a756e6b`),
  zipped('gzip-bad-checksum', ZIPPED.replace('86a6', '0000')),
  zipped('gzip-bad-length', ZIPPED.replace('05000000', '09000000')),
  zipped('gzip-bad-block', ZIPPED.replace('cb48', '0748')),
  zipped('gzip-bad-flags', ZIPPED.replace('8b0800', '8b08e0')),
  zipped('gzip-bad-stored-block', ZIPPED.replace('cb48', '0148')),
  zipped('gzip-bad-method', ZIPPED.replace('8b08', '8b07')),
  streams(
    'gzip-short-body',
    `${GZIP}Content-Length: 25\\r\\n\\r\\n`,
    `sendhex "${ZIPPED.slice(0, -9)}"`,
  ),
  byBackend(
    'too-large-to-store',
    'txresp -nolen -hdr "Content-Length: 3000000"\nsend_n 3000 ' + long(1000),
  ),
  uploads('stops-upload', 'Content-Length: 5000\\r\\n\\r\\nabcd', 'shutdown -write\nrxresp'),
  under('timeout_idle', '0.3', uploads('stalls-in-upload', 'Content-Length: 5000\\r\\n\\r\\nabcd')),
  uploads('stops-chunked-upload', `${CHUNKED}3\\r\\nabc\\r\\n`, 'shutdown -write\nrxresp'),
  uploads('uploads-bad-chunk', `${CHUNKED}xyz\\r\\n`),
  uploads('uploads-long-chunk', `${CHUNKED}3\\r\\nabcdef\\r\\n`),
  {
    name: 'backend-refuses-upload',
    origin: 'rxreqhdrs',
    // More than sockets can buffer: else the write may fail at its very end, which logs one record less.
    client: 'txreq -req POST -url /backend-refuses-upload -bodylen 16777216\nrxresp',
  },
  { name: 'request-not-http', client: `${send('hello\\r\\n\\r\\n')}\nrxresp` },
  {
    name: 'request-with-space',
    client: `${send('GET /a b HTTP/1.1\\r\\nHost: a\\r\\n\\r\\n')}\nrxresp`,
  },
  asks('long-request-header', `Host: a\\r\\nCookie: ${long(9000)}\\r\\n\\r\\n`),
  asks('many-request-headers', 'Host: a\\r\\n', HEADERS),
  asks('large-request-head', 'Host: a\\r\\n', LARGE_HEAD),
  asks('request-no-colon', 'Host: a\\r\\nword\\r\\n\\r\\n'),
  asks('request-bad-name', 'Host: a\\r\\nX-A : b\\r\\n\\r\\n'),
  asks('request-control-character', 'Host: a\\r\\nX-A: b\\x01\\r\\n\\r\\n'),
  asks('request-leading-space', ' Host: a\\r\\n\\r\\n'),
  asks('two-hosts', 'Host: a\\r\\nHost: b\\r\\n\\r\\n'),
  onVtcd(asks('bad-host', 'Host: a b\\r\\n\\r\\n')),
  onVtcd({ name: 'no-url', client: 'txreq -url ftp://a/b\nrxresp' }),
  onVtcd({ name: 'url-without-host', client: 'txreq -url http:///b\nrxresp' }),
  onVtcd(uploads('uploads-bare-line-feed', `${CHUNKED}0\\r\\n\\n`)),
  onVtcd(streams('long-trailer', `${CHUNKED}0\\r\\n`, 'send_n 5000 "A: b\\r\\n"')),
  asks('no-host', '\\r\\n'),
  asks('request-two-lengths', 'Host: a\\r\\nContent-Length: 1\\r\\nContent-Length: 1\\r\\n\\r\\na'),
  asks('request-bad-length', 'Host: a\\r\\nContent-Length: many\\r\\n\\r\\n'),
  asks('request-unknown-coding', 'Host: a\\r\\nTransfer-Encoding: rot13\\r\\n\\r\\n'),
  asks('request-length-and-chunks', `Host: a\\r\\nContent-Length: 1\\r\\n${CHUNKED}0\\r\\n\\r\\n`),
  asks('unknown-expectation', 'Host: a\\r\\nExpect: miracles\\r\\n\\r\\n'),
  asks('bad-connection', 'Host: a\\r\\nConnection: content-length\\r\\n\\r\\n'),
  overHttp2('h2-upper-case', '-url /h2-upper-case -hdr X-Upper 1'),
  overHttp2('h2-unknown-pseudo', '-hdr :colour red'),
  overHttp2('h2-two-methods', '-req GET -hdr :method PUT'),
  ...[
    overHttp2('h2-bad-name', '-hdr "a b" c'),
    overHttp2('h2-space-first', '-hdr x-a " b"'),
    overHttp2('h2-space-last', '-hdr x-a "b "'),
    overHttp2('h2-control-character', '-hdr x-a "b\\x02c"'),
    overHttp2('h2-long-header', `-hdr x-a ${long(9000)}`),
    overHttp2('h2-many-headers', '-hdr a b '.repeat(70)),
    overHttp2('h2-bad-path', '-url no-slash'),
    overHttp2('h2-star', '-url *'),
    overHttp2('h2-no-method', '-noadd -url /a -scheme http'),
    overHttp2('h2-no-path', '-noadd -req GET -scheme http'),
    overHttp2('h2-no-scheme', '-noadd -req GET -url /a'),
    overHttp2('h2-keep-alive', '-hdr keep-alive 5'),
    overHttp2('h2-bad-length', '-hdr content-length many'),
  ].map(onVtcd),
];

/** A script that commits them all, one after another. */
export function provokingScript(provocations: readonly Provocation[]): string {
  const scenes = provocations.flatMap(({ origin, client, setUp, tearDown }) => [
    origin && `server s1 {\nnon_fatal\n${origin}\n} -start`,
    setUp,
    `client c1 {\nnon_fatal\n${client}\n} -run`,
    tearDown,
    origin && 'server s1 -break',
  ]);
  return `varnishtest "Every fault"
server s1 {} -start -break
varnish v1 -arg "-p feature=+http2 -p debug=+flush_head -s malloc,1m" -vcl {${PROVOKED_VCL}} -start
${scenes.filter(Boolean).join('\n')}
`;
}
