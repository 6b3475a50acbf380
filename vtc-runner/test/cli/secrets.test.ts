import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { eachWithProject, EXCHANGE, titled, type Project } from '../support/scripts.js';

const KINDS = ['json', 'junit', 'tap', 'github', 'html'];
const FAILING = EXCHANGE.replace('== 200', '== 404');

/** Every made-up credential here has "Zq9" in it, near its start. */
const LEAK = /.{0,60}(Zq9|5a7139).{0,30}/;

const TRAFFIC = `server s1 {
	rxreq
	txresp -hdr "Set-Cookie: sid=Zq9fresh; Path=/" -body {{"access_token": "Zq9body", "colour": "green"}}
} -start
varnish v1 -vcl+backend {
	import std;
	sub vcl_recv {
		std.log("saw " + req.http.cookie);
		set req.http.x-api-key = "Zq9vcl";
		set req.http.copy = "\${password}";
	}
} -start
client c1 {
	txreq -url "/\${page}?token=Zq9query&size=large" -hdr "Authorization: Bearer Zq9bearer" -hdr "Cookie: lang=en; session=Zq9cookie"
	rxresp
	expect resp.http.set-cookie == "sid=Zq9stale; Path=/"
} -run`;

describe('credentials', () => {
  let project: Project;
  eachWithProject((each) => (project = each));

  async function run(script, flags: string[] = [], env = {}) {
    project.write({ 'a.vtc': titled(script) });
    const reports = KINDS.flatMap((kind) => ['--report', `${kind}=r.${kind}`]);
    const { stdout, stderr } = await project.run(['run', '-v', ...reports, ...flags, 'a.vtc'], {
      env: { GITHUB_STEP_SUMMARY: 'r.md', ...env },
    });
    const all = [stdout, stderr, ...[...KINDS, 'md'].map((kind) => project.read(`r.${kind}`))];
    return { stdout, all: all.join('\n'), test: JSON.parse(project.read('r.json')).tests[0] };
  }

  it('stay out of reports if a -D is not used, whatever its name', async () => {
    project.write({ 'vtc.config.json': '{"define": {"other": "Zq9config"}}' });
    const { all, test } = await run(FAILING, ['-Dspare=Zq9spare']);
    expect(all).not.to.match(LEAK);
    expect(test.replay).to.equal('vtc run -v a.vtc');
    expect(test.hasStandIns).to.equal(undefined);
  });

  for (const mode of [[], ['--sim']]) {
    it(`stay out of traffic, VCL and the log, and plain words stay in ${mode}`, async () => {
      const { all, stdout, test } = await run(TRAFFIC, [
        ...mode,
        '-Dpassword=Zq9define',
        '-Dpage=shop',
      ]);
      expect(all).not.to.match(LEAK);
      expect(stdout).to.match(/GET \/shop\?token=secret\d+&size=large/);
      expect(stdout).to.match(/saw lang=en; session=secret\d+/);
      expect(stdout).to.include('"colour": "green"').and.include('--keep-secrets shows them');
      const { expected, actual } = test.failure;
      for (const value of [expected, actual]) expect(value).to.match(/^sid=secret\d+; Path=\/$/);
      expect(expected).not.to.equal(actual);
      expect(test.replay).to.include('-Dpassword="${VTC_PASSWORD:?}" -Dpage=shop a.vtc');
    });
  }

  it('stay out of the trace of a script that passes', async () => {
    const { all, test } = await run(TRAFFIC.replace('Zq9stale', 'Zq9fresh'), [
      '--sim',
      '-Dpassword=Zq9define',
      '-Dpage=shop',
    ]);
    expect(test.status).to.equal('passed');
    expect(all).not.to.match(LEAK);
  });

  it('stay out if a script fails before it sends a macro that it uses as one', async () => {
    project.write({
      'more.vtc': 'client c2 {\ntxreq -url "/${page}?token=x-${b}" -hdr "${name}: ${c}"\n}\n',
      'site.vcl': 'sub vcl_recv { if (req.http.X-Api-Key ~ "^${d}$") {} }\n',
    });
    const flags = [
      ...['-Da=Zq9a.+a', '-Db=Zq9b Zq9rest', '-Dc=Zq9ccc', '-Dd=Zq9ddd', '-De=Zq9e', '-Df=Zq9fff'],
      ...['-Djar=lang=en; sid=Zq9jar', '-Dplain=lang=de', '-Dpage=shop', '-Dname=X-Token'],
    ];
    const { all, test } = await run(
      `shell false
include \${testdir}/more.vtc
varnish v1 -vcl-file \${testdir}/site.vcl
client c1 {
	txreq -hdr "Authorization: Bearer \${a}" -hdr "Cookie: \${jar}" -hdr {X-Auth: \${e}}
	txreq -hdr "Cookie: \${plain}"
	stream 1 { txreq -litHdr inc huf x-api-key huf \${f} } -run
}`,
      flags,
    );
    expect(all).not.to.match(LEAK);
    expect(test.replay).to.include('-Dplain=lang=de -Dpage=shop -Dname=X-Token');
    await project.run(['pack', ...flags, 'a.vtc']);
    expect(project.read('a.pack.json')).to.include('-Djar=').and.include('lang=en; sid=secret');
    expect(project.read('a.pack.json')).not.to.match(LEAK);
  });

  it('include passphrases and keys, but not the keys of a cache', async () => {
    const headers = (names, value) => names.map((name) => `-hdr "${name}: ${value}${name}"`);
    const harmless = ['Surrogate-Key', 'X-Cache-Key', 'xkey', 'Idempotency-Key', 'X-Monkey'];
    const words = [
      ...headers(['X-Signing-Key', 'X-Shared-Key', 'X-Functions-Key', 'X-Acme-Key'], 'Zq9'),
      ...headers(harmless, 'kept'),
    ];
    const { all, stdout } = await run(
      FAILING.replace('-url /a', `-url /\${pw}/\${passphrase}/\${upward} ${words.join(' ')}`),
      ['--sim', '-Dpw=Zq9pw', '-Dpassphrase=Zq9phrase', '-Dupward=north'],
    );
    expect(all).not.to.match(LEAK);
    for (const name of harmless) expect(stdout).to.include(`${name}: kept${name}`);
    expect(stdout).to.include('/north');
  });

  it('stay out if they look like a pattern or a variable, and patterns stay', async () => {
    const sent = '-url /~a?token=Zq9.*b -hdr "X-Api-Key: Zq9a.+b" -hdr "X-Token: ^Zq9caret"';
    const patterns = `expect req.url ~ "[?]token=abc.*"
expect * 1001 ReqHeader "X-Token: abc.+"`;
    const { all } = await run(
      `${FAILING.replace('-url /a', `${sent} -hdr "X-Auth: $Zq9dollar"`)}
client c2 {\ntxreq -hdr "X-Token: Zq9never.+sent"\n}\n${patterns.replace(/^/gm, '# ')}`,
      ['--sim'],
    );
    expect(all).not.to.match(LEAK);
    await project.run('pack --sim a.vtc');
    expect(project.read('a.pack.json')).not.to.match(LEAK);
    const { content } = JSON.parse(project.read('a.pack.json')).files['a.vtc'];
    for (const line of patterns.split('\n')) expect(content).to.include(line);
  });

  it('keep their length and form in a pack, if its failure depends on that', async () => {
    project.write({
      'a.vtc': titled(String.raw`server s1 {
	rxreq
	expect req.http.x-token ~ "^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$"
	expect req.http.x-pin ~ "^[0-9]{5}$"
	expect req.http.x-auth ~ "^[[:alnum:]]{5}$"
	txresp -status 500
} -start
client c1 -connect ${'${s1_sock}'} {
	send "POST / HTTP/1.1\r\nX-Token: 5a7139aa-1111-2222-3333-444455556666\r\nX-Pin: 73915\r\n"
	send "X-Auth: Zq9ab\r\nContent-Length: 31\r\n\r\nuser=a&password=Zq9hunter2hunte"
	rxresp
	expect resp.status == 200
} -run`),
    });
    const { stdout } = await project.run('pack --sim a.vtc');
    expect(project.read('a.pack.json')).not.to.match(LEAK).and.not.include('73915');
    expect(stdout).not.to.include('does not fail in the same way');
    expect(stdout.match(/ in a\.vtc:\d+/g)).to.have.length(4);
    await project.run('unpack a.pack.json out');
    expect((await project.run('run --sim out/a.vtc')).stdout).to.include('was 500');
  });

  it('make a pack say that it no longer fails in the same way', async () => {
    const script = (test) => titled(`shell {echo "token=\${t}" | grep -q ${test}}\n${FAILING}`);
    project.write({ 'a.vtc': script('=Z'), 'b.vtc': script('-v =Z').replace('== 404', '== 200') });
    const said = 'With the stand-ins, the script does not fail in the same way: ';
    const packed = await project.run('pack -Dt=Zq9value a.vtc');
    expect(packed.stdout).to.include(`${said}it fails otherwise, at a.vtc:2.`);
    expect((await project.run('unpack a.pack.json out')).stdout).to.include(said);
    expect((await project.run('pack -Dt=Zq9value b.vtc')).stdout).to.include(`${said}it passes.`);
    expect(readdirSync(project.temporary)).to.deep.equal([]);
  });

  it('are shown on request', async () => {
    const { all } = await run(TRAFFIC, [
      '--sim',
      '--keep-secrets',
      '-Dpassword=Zq9define',
      '-Dpage=shop',
    ]);
    expect(all).to.include('Bearer Zq9bearer').and.include('-Dpassword=Zq9define');
  });

  it('stay out of shell commands and their output, also from the environment', async () => {
    const { all, stdout, test } = await run(
      `setenv DB_PASSWORD Zq9setenv
shell {echo "$DEPLOY_TOKEN $DB_PASSWORD $DATABASE $COLOUR \${given}"; echo "$TLS_KEY"; : curl -u me:Zq9curl -H 'X-Auth: Zq9header'; false}`,
      ['-Dgiven=Zq9env'],
      {
        DEPLOY_TOKEN: 'Zq9env',
        DATABASE: 'db://me:Zq9url@here/',
        COLOUR: 'purple',
        TLS_KEY: 'Zq9firstlineofkey\nZq9secondlineofkey',
      },
    );
    expect(all).not.to.match(LEAK);
    expect(stdout).to.include('purple');
    const words = execFileSync('sh', ['-c', `echo ${test.replay}`], {
      env: { DEPLOY_TOKEN: 'again' },
    });
    expect(String(words)).to.equal('vtc run -v -Dgiven=again a.vtc\n');
  });

  it('stay out where they are cut short, and still differ', async () => {
    const long = `Zq9${'abcdefghij'.repeat(150)}`;
    const { all, test } = await run(
      `server s1 {
	rxreq
	expect req.http.authorization == "Bearer ${long}1"
} -start
varnish v1 -vcl+backend {} -start
client c1 {
	txreq -hdr "Authorization: Bearer ${long}2"
	rxresp
} -run`,
      ['--sim'],
    );
    expect(all).not.to.match(LEAK);
    const [wanted, got] = [test.failure.message, test.failure.label].map(
      (text) => /"Bearer (secret\d+)"$/.exec(text)![1],
    );
    expect(wanted).not.to.equal(got);
  });

  it('stay out where they follow an escaped line end', async () => {
    const { all } = await run('shell -expect other {printf "a\\n%s" ${token}}', [
      '-Dtoken=Zq9short',
    ]);
    expect(all).not.to.match(LEAK);
  });

  it('stay out of the frames of HTTP/2', async () => {
    const { all, test } = await run(
      `varnish v1 -cliok "param.set feature +http2" -vcl {
	backend b none;
} -start
client c1 {
	stream 1 {
		txreq -hdr authorization "Bearer Zq9frame"
		rxresp
		expect resp.status == 200
	} -run
} -run`,
      ['--sim'],
    );
    expect(test.failure.label).to.equal('was 503');
    expect(all).not.to.match(LEAK);
  });

  it('never get a stand-in that the script uses itself', async () => {
    const { test } = await run(`server s1 {
	rxreq
	expect req.http.x-token == secret1
} -start
client c1 -connect \${s1_sock} {
	txreq -hdr "X-Token: Zq9other"
	rxresp
} -run`);
    expect(test.failure.expected).not.to.equal(test.failure.actual);
  });

  it('stay out of the VCL in coverage', async () => {
    project.write({
      'site.vcl':
        'vcl 4.1;\nbackend b none;\nsub vcl_recv {\nif (req.http.X-Purge-Key == "Zq9vcl") { return (purge); }\n}\n',
    });
    const { all } = await run('varnish v1 -vcl-file ${testdir}/site.vcl -start', [
      '--sim',
      '--coverage',
    ]);
    expect(all).to.include('X-Purge-Key').and.not.match(LEAK);
  });

  it('stay out of a comparison, which still sees that they differ', async () => {
    const vcl = (value) =>
      `vcl 4.1; backend b none; sub vcl_deliver { set resp.http.X-Token = "${value}"; }`;
    const script = 'varnish v1 -vcl-file ${vcl} -start\nclient c1 {\ntxreq\nrxresp\n} -run';
    project.write({ 'a.vtc': titled(script), 'a.vcl': vcl('Zq9one'), 'b.vcl': vcl('$Zq9two') });
    const { stdout, code } = await project.run('compare --sim --vcl a.vcl --vcl b.vcl a.vtc');
    expect(code).to.equal(1);
    expect(new Set(stdout.match(/secret\d+/g)).size).to.equal(2);
    expect(stdout).not.to.match(LEAK);
  });

  it("leave VCL's words alone in a pack, and are found in lines that never ran", async () => {
    const vcl = 'set req.http.X-Pass = "purge"; if (req.http.X-Pass) { return (purge); }';
    const later = 'client c2 {\ntxreq -body "{\\"password\\": \\"Zq9later\\"}"\n}';
    project.write({
      'a.vtc': titled(`${FAILING}varnish v1 -vcl { sub vcl_recv { ${vcl} } }\n${later}`),
    });
    await project.run('pack --sim a.vtc');
    expect(project.read('a.pack.json')).not.to.match(LEAK);
    expect(JSON.parse(project.read('a.pack.json')).files['a.vtc'].content).to.include(vcl);
  });

  it('stay out of a pack, which says where they belong and fails as before', async () => {
    project.write({ 'a.vtc': titled(TRAFFIC) });
    await project.run('pack --sim -Dpassword=Zq9define -Dpage=shop -Dspare=Zq9spare a.vtc');
    expect(project.read('a.pack.json')).not.to.match(LEAK);
    const { command, result } = JSON.parse(project.read('a.pack.json'));
    const { stdout } = await project.run('unpack a.pack.json out');
    expect(stdout)
      .to.include("secret1 in the command's password=")
      .and.match(/secret\d+ in a\.vtc:10\n/);
    const words = command.split(' ').slice(1, -1);
    await project.run([
      ...words,
      '--keep-secrets',
      '--report',
      'json=again.json',
      join('out', 'a.vtc'),
    ]);
    const [{ failure }] = JSON.parse(project.read('again.json')).tests;
    expect([failure.message, failure.label]).to.deep.equal([
      result.failure.message,
      result.failure.label,
    ]);
  });
});
