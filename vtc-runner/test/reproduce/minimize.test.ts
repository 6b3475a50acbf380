import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { eachWithProject, EXCHANGE, titled, until } from '../support/scripts.js';

const FAILING = titled(EXCHANGE.replace('== 200', '== 404'));

describe('vtc minimize', () => {
  let project;
  eachWithProject((each) => (project = each));

  it('shrinks 200 lines to 25 or fewer, and keeps the cause', async () => {
    const text = readFileSync('fixtures/minimize/small-site.vtc', 'utf8');
    project.write({ 'big.vtc': text });
    expect((await project.run('minimize big.vtc -o small.vtc')).code).to.equal(0);
    const small = project.read('small.vtc');
    expect(text.split('\n').length).to.be.above(200);
    expect(small.trimEnd().split('\n').length).to.be.at.most(25);
    expect(small).to.include('set beresp.uncacheable = true;');
    expect((await project.run('run --sim small.vtc')).stdout).to.include('resp.http.x-hits == 1');
    expect(project.read('big.vtc')).to.equal(text);
  });

  it('shrinks a script that needs the real world, and finds files beside it', async () => {
    project.write({
      'in/a.vtc': titled('shell true\nshell "grep -q no ${testdir}/data"\ndelay 0'),
      'in/data': 'yes',
    });
    const { stdout, stderr } = await project.run('minimize in/a.vtc');
    expect(stderr).to.include('(real)');
    expect(stdout).to.equal(titled('shell "grep -q no ${testdir}/data"'));
  });

  it('shrinks what a script includes too', async () => {
    project.write({
      'a.vtc': titled('include ${testdir}/part.inc'),
      'part.inc': `delay 0\n${EXCHANGE.replace('== 200', '== 404')}`,
    });
    const { stdout } = await project.run('minimize a.vtc');
    expect(stdout)
      .to.include('== 404')
      .and.not.match(/include|delay/);
  });

  it('waits for no delay under --sim', async () => {
    project.write({
      'a.vtc': FAILING.replace('client c1', 'delay 3600\nclient c1').replace(
        'rxreq',
        'timeout 7200\nrxreq',
      ),
    });
    const { stdout, stderr } = await project.run('minimize --sim -t 2h a.vtc');
    expect(stderr).to.include('(simulated): Expected resp.status == 404');
    expect(stdout).to.not.include('delay');
  });

  it('leaves nothing behind after Ctrl-C, and nor does compare', async () => {
    const script = titled('# ${vcl}\nshell "touch ${pwd}/begun"\ndelay 50');
    project.write({ 'a.vtc': script, 'a.vcl': '', 'b.vcl': '' });
    for (const words of ['minimize a.vtc', 'compare a.vtc --vcl a.vcl --vcl b.vcl']) {
      const { child, done } = project.start(words.split(' '));
      await until(() => existsSync(join(project.folder, 'begun')));
      rmSync(join(project.folder, 'begun'));
      child.kill('SIGINT');
      expect([(await done).code, readdirSync(project.temporary)]).to.deep.equal([130, []]);
    }
  });

  it('overwrites nothing', async () => {
    project.write({ 'a.vtc': FAILING });
    const { code, stderr } = await project.run('minimize a.vtc -o a.vtc');
    expect([code, stderr]).to.deep.equal([2, 'vtc: a.vtc exists, and is left as it is\n']);
  });

  it('says so if the script passes', async () => {
    project.write({ 'a.vtc': titled(EXCHANGE) });
    const { code, stdout, stderr } = await project.run('minimize a.vtc');
    expect([code, stdout, stderr]).to.deep.equal([
      1,
      '',
      'a.vtc passes, so there is no failure to keep.\n',
    ]);
  });
});

describe('vtc compare', () => {
  let project;
  eachWithProject((each) => (project = each));

  const vcl = (code) =>
    `vcl 4.1;\nsub vcl_recv { return (synth(200)); }\nsub vcl_synth { ${code} return (deliver); }`;
  const files = {
    'old.vcl': vcl(
      'set resp.http.A = "1"; set resp.http.Port = server.ip + ":" + 1; set resp.body = "one";',
    ),
    'new.vcl': vcl(
      'set resp.http.Port = server.ip + ":" + 2; set resp.http.A = "2"; set resp.body = "two";',
    ),
    'a.vtc': titled(`varnish v1 -vcl {\nbackend b none;\ninclude "\${testdir}/old.vcl";\n} -start
client c1 {\ntxreq\nrxresp\nexpect resp.http.a == 1\ntxreq\nrxresp\n} -run`),
  };

  it('shows every difference between two VCL files, and no date, port or id', async () => {
    project.write(files);
    const { code, stdout } = await project.run('compare a.vtc --vcl old.vcl --vcl new.vcl');
    const message = (number) =>
      `\nc1, message ${number}: HTTP/1.1 200 OK\n-   A: 1\n+   A: 2\n-   | one\n+   | two\n`;
    expect(stdout).to.equal(`- old.vcl\n+ new.vcl\n${message(1)}${message(2)}\nThey differ.\n`);
    expect(code).to.equal(1);
  });

  it('follows a script into its includes and routes, and names the place where a run stopped', async () => {
    const site = (value) =>
      `vcl 4.1;\nbackend web { .host = "web.invalid"; }\nsub vcl_recv { set req.http.A = "${value}"; }`;
    project.write({
      'old.vcl': site('1'),
      'new.vcl': site('2'),
      't/setup.inc': `server s1 -route /other {} -route * {\nexpect req.http.A == 1\ntxresp\n} -start
varnish v1 -vcl-file \${testdir}/../old.vcl -backend * s1 -start\n`,
      't/a.vtc': titled(
        'include ${testdir}/setup.inc\nclient c1 {\ntxreq\nrxresp\n} -run\nshell false',
      ),
    });
    const { stdout } = await project.run('compare t/a.vtc --vcl old.vcl --vcl new.vcl');
    expect(stdout)
      .to.include('-   A: 1\n+   A: 2')
      .and.include('On new.vcl it stopped at t/a.vtc:7');
  });

  it('finds none between a real Varnish and vtcd on a plain exchange, but for Via', async function () {
    if (!existsSync('/usr/sbin/varnishd')) this.skip();
    project.write({
      'a.vtc': readFileSync('cases/b0009-interim-responses-are-skipped.vtc', 'utf8').replace(
        /\tsend .*\n/,
        '',
      ),
    });
    const { code, stdout } = await project.run(
      'compare a.vtc --varnishd varnishd --ignore-header via',
      { env: { TMPDIR: '/tmp' } },
    );
    expect([code, stdout]).to.deep.equal([0, 'No difference on the wire.\n']);
  });

  it('refuses VCL files that the script does not name', async () => {
    project.write({ ...files, 'a.vtc': titled(EXCHANGE) });
    const { code, stderr } = await project.run('compare a.vtc --vcl old.vcl --vcl new.vcl');
    expect(code).to.equal(2);
    expect(stderr).to.include('names neither old.vcl nor new.vcl');
  });
});

describe('vtc pack and unpack', () => {
  let project;
  eachWithProject((each) => (project = each));

  it('carry a script, its includes, the seed, versions and the trace', async () => {
    project.write({
      't/a.vtc': titled('include ${testdir}/part.vtc\n# /etc/passwd'),
      't/part.vtc': EXCHANGE.replace('== 200', '== 404'),
    });
    expect((await project.run('pack t/a.vtc --seed 7')).code).to.equal(0);
    const pack = JSON.parse(project.read('a.pack.json'));
    expect(pack).to.include({ version: 1, command: 'vtc run -v --sim --seed 7 t/a.vtc' });
    expect(pack.files).to.have.all.keys('t/a.vtc', 't/part.vtc');
    expect(pack.versions.node).to.equal(process.version);
    expect(pack.result.trace.map(({ text }) => text)).to.include('GET /a HTTP/1.1');

    expect((await project.run('unpack a.pack.json out')).stdout).to.include(
      `cd out && ${pack.command}`,
    );
    expect((await project.run('run --seed 7 out/t/a.vtc')).stdout).to.include('was 200');
  });

  it('write nothing outside the folder', async () => {
    const files = {
      'a.vtc': { encoding: 'utf8', content: '' },
      '../escaped': { encoding: 'utf8', content: '' },
    };
    project.write({ 'bad.json': JSON.stringify({ format: 'vtc-pack', version: 1, files }) });
    const { code, stderr } = await project.run('unpack bad.json out');
    expect([code, stderr]).to.deep.equal([
      2,
      'vtc: bad.json: the path "../escaped" leads out of the folder\n',
    ]);
    expect(['out', 'escaped'].some((name) => existsSync(join(project.folder, name)))).to.equal(
      false,
    );
  });
});
