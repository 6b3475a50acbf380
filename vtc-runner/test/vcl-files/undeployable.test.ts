import { expect } from 'chai';
import { runManager } from '../../../daemon/src/programs/manager/index.js';
import { runWorker } from '../../../daemon/src/programs/worker/index.js';
import { runFiles, titled } from '../support/scripts.js';

const programs = { vtcd: runManager, 'vtcd-worker': runWorker };
const HEAD = 'vcl 4.1;\nbackend first { .host = "first.invalid"; }\n';

function load(vcl, options = '', files = {}) {
  const script = titled(`varnish v1 -vcl-file \${testdir}/a.vcl ${options}`);
  const all = { 'a.vtc': script, 'a.vcl': vcl, ...files };
  return runFiles(all, { lenient: true, coverage: true }, { programs });
}

const backend = (fields) =>
  `${HEAD}backend b { ${fields} }\nsub vcl_recv { set req.backend_hint = b; }`;
const acl = (entries) => `${HEAD}acl a { ${entries} }\nsub vcl_recv { if (client.ip ~ a) {} }`;
const recv = (code) => `${HEAD}import std; import digest; sub vcl_recv { ${code} }`;
const STUBS = '-stub std.random 1 -stub digest.f x';
const both = (code) => recv(`${code} if (std.random(0, 1) > 0) { set req.url = digest.f(); }`);

/** Each VCL has its mistake in line 3. Then what is said, and the options of the script. */
const REFUSED: [string, RegExp, string?][] = [
  ...['8o80', '65536', '-1', '80 ', '80-90', ':80', 'htpp', '${PORT}'].map((port): any => [
    backend(`.host = "app.invalid"; .port = "${port}";`),
    /is not a port/,
  ]),
  [backend('.host = "app.invalid:8o";'), /is not a port/],
  [backend('.host = "[::1]:70000";'), /is not a port/],
  [backend('.host = "app.invalid:81"; .port = "8o";'), /is not a port/],
  [backend('.host = "http://app.invalid";'), /is a URL/],
  [backend('.host = "/run/app.sock";'), /Use .path/],
  [backend('.host = "[::1";'), /lacks ']'/],
  ...[
    '',
    '10.0.0.256',
    '10.0.0.1.',
    '10..0.1',
    '1O.1.2.3',
    'app..invalid',
    'app/v1',
    '1::2::3',
  ].map((host): any => [backend(`.host = "${host}";`), /neither an IP address nor a host name/]),
  [backend('.host = "app.invalid"; .port = 80;'), /.port takes a string/],
  [backend('.host = "app.invalid"; .port = "80" "81";'), /.port takes a string/],
  [backend('.host = "app.invalid"; .port = "80"; .port = "81";'), /.port is set twice/],
  [backend('.host = "app.invalid"; .path = "/a";'), /both .host and .path/],
  [backend('.path = "run/app.sock";'), /not the path of a socket/],
  [backend(`.path = "/${'a'.repeat(120)}";`), /107 bytes/],
  [backend('.path = "/a";').replace('4.1', '4.0'), /vcl 4.1/],
  [backend('.host = "app.invalid"; .proxy_header = 3;'), /1 or 2/],
  [backend('.host = "app.invalid"; .preamble = "x";'), /blob/],
  [backend('.host = "app.invalid"; .authority = x;'), /.authority takes a string/],
  [backend('.host = "app.invalid"; .via = frist;'), /Did you mean \\"first/],
  [backend('.path = "/a"; .via = first;'), /both .via and .path/],
  [backend('.host = "192.0.2.1"; .via = first;'), /.authority/],
  [
    backend('.host = "a.invalid"; .via = first; } backend c { .host = "a.invalid"; .via = b;'),
    /itself/,
  ],
  [backend('.host = "app.invalid"; .prot = "80";'), /Unknown field/],
  [backend('.host = "app.invalid"; .probe = { .window = 99; .threshold = 1; }'), /Window/],
  ...['10.1.2.l', '192.168.1.300', '10.0.0.*', '10.0.0.1-10.0.0.9', '10.0.0.1 ', '10,0,0,1']
    .concat('192.168.x.x', '2001:db8::g', '10.0.0.1:80', '*.office.invalid', '10.0.0.1a')
    .map((entry): any => [acl(`"${entry}";`), /neither an IP address nor a host name/]),
  [acl('!"10.O.0.0"/16;'), /neither an IP address/],
  [acl('"cms.invalid"/129;'), /mask/],
  [acl('"cms.invalid/2x";'), /mask is not numeric/],
  [acl('"cms.invalid/24"/24;'), /only allowed once/],
  [acl('("cms.invalid";'), /Expected '\)'/],
  [acl('not "cms.invalid";'), /Expected/],
  [acl('"cms.invalid"; !"cms.invalid";'), /both/],
  [acl('"10.0.0.0"/33;'), /Too wide/],
  [`${HEAD}include +glob "*.inc";`, /\+glob/],
  [both('set req.http.a = std.random(1);'), /Argument|Expected/, STUBS],
  [both('if (req.url) {} elsif (std.random("a", 2) > 1) {}'), /could not load/, STUBS],
  [both('set req.http.a = digest.f(req.htp.a);'), /Unknown property 'htp'/, STUBS],
  [both('digest.g(beresp.ttl);'), /Not available/, STUBS],
  [both('digest.g() return (pass);'), /semicolon/, STUBS],
  [both('new a = digest.thing();'), /vcl_init/, STUBS],
  [`${HEAD}sub vcl_recv { digest.g(); }\nimport digest;`, /imported/, '-stub digest'],
  [
    `${HEAD}import digest; acl used {} acl spare {}\nsub vcl_recv { digest.g(used); }`,
    /Unused acl spare/,
    '-stub digest',
  ],
  [`${HEAD}sub vcl_recv {\nif (req.url) {}\n`, /never closed/],
  [`${HEAD}import directers;`, /Did you mean \\"directors/],
];

const LOADED: [string, string?][] = [
  ...['app', 'my_app.invalid.', '163.com', '1.163.com', '10.0.0.1.nip.invalid', '3f2a9c', '127.1']
    .concat('::1', '[2001:db8::1]:81', 'app.invalid 81', ':81', 'xn--bcher-kva.invalid', 'web.1')
    .map((host): any => [backend(`.host = "${host}"; .port = "65535";`)]),
  [backend('.host = "app.invalid"; .port = "http"; .proxy_header = 1; .preamble = :AQ==:;')],
  [backend('.host = "192.0.2.1"; .via = default; .authority = "app.invalid";')],
  [backend('.path = "@app"; .port = "unused";')],
  [acl('"10.1"; ! "cms.invalid"; ( ! "a.invalid"/24 ); "b.invalid/64"; "::1"; ("10.0.0.O1");')],
  [
    both('digest.g(req.url + {"a\nb"}, client.ip, req.ttl > 1s, "a" + 1, ENUM, req, x = req.xid);'),
    STUBS,
  ],
  [both('set req.http.a = digest.f(std.random(0, 1));'), STUBS],
  [`${HEAD}import digest; acl used {}\nsub vcl_hit { digest.g(used, req.hash); }`, '-stub digest'],
];

const third = (vcl) => vcl.split('\n')[2].slice(0, 110);

describe('-vcl-file', () => {
  for (const [vcl, said, options] of REFUSED) {
    it(`refuses ${third(vcl)}`, async () => {
      const { failure } = await load(vcl, options, { 'b.inc': '' });
      expect(JSON.stringify({ ...failure, place: undefined })).to.match(said);
      expect(failure.place).to.include({ file: 'a.vcl', line: 3 });
    });
  }

  for (const [vcl, options] of LOADED) {
    it(`loads ${third(vcl)}`, async () => {
      const { status, failure } = await load(vcl, options);
      expect(status, JSON.stringify(failure)).to.equal('passed');
    });
  }

  it('names every mistake that a stand-in would hide, also in includes', async () => {
    const vcl = `${backend('.host = "a"; .port = "8o";')}\ninclude "./b.vcl";`;
    const { failure } = await load(vcl, '', { 'b.vcl': 'acl a {\n"10.0.0.l";\n"10.0.0.O";\n}' });
    expect(failure.place).to.include({ file: 'a.vcl', line: 3 });
    expect(failure.details.map((line) => line.split(' ', 2).join(' '))).to.include.members([
      'b.vcl:2: "10.0.0.l"',
      'b.vcl:3: "10.0.0.O"',
    ]);
  });
});
