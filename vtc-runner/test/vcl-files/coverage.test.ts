import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect } from 'chai';
import { SaxesParser } from 'saxes';
import { dependenciesOf } from '../../src/suite/dependencies.js';
import { eachWithProject, Project, titled } from '../support/scripts.js';

const VCL = `vcl 4.1;
backend default none;
sub leave {
    if (req.url == "/a") { return (synth(201)); }
}
sub vcl_recv {
    call leave;
    if (req.url == "/b") {
        return (synth(202));
    } else if (req.url == "/c") {
        include "./<part>.vcl";
    } elsif (req.url == "/d") {
        set req.http.d = "1";
        set req.http.e = "1";
    }
    return (synth(200));
}
`;

function script(...urls) {
  const exchanges = urls.map((url) => `txreq -url ${url}\nrxresp\n`).join('');
  return titled(`varnish v1 -vcl-file \${testdir}/main.vcl -start
    logexpect l1 -v v1 -g request {
      expect * * VCL_call RECV
      expect 0 = VCL_return synth
    } -start
    client c1 {\n${exchanges}} -run
    logexpect l1 -wait`);
}

const FILES = {
  'main.vcl': VCL,
  '<part>.vcl': 'return (synth(203)); # \x1b[2J\n',
  'a.vtc': script('/a', '/a', '/b'),
  'b.vtc': script('/c', '/other'),
};

const LINES = 'DA:4,5 DA:7,5 DA:8,3 DA:9,1 DA:10,2 DA:12,1 DA:13,0 DA:14,0 DA:16,1';
const BRANCHES = 'BRDA:4,0,0,2 BRDA:4,0,1,3 BRDA:8,1,0,1 BRDA:8,1,1,1 BRDA:8,1,2,0 BRDA:8,1,3,1';

function expectCounts(lcov) {
  const main = lcov.slice(lcov.indexOf('SF:main.vcl'));
  expect(main.match(/^DA:.*/gm).join(' ')).to.equal(LINES);
  expect(main.match(/^BRDA:.*/gm).join(' ')).to.equal(BRANCHES);
  expect(lcov).to.match(/SF:<part>.vcl\n[^]*?DA:1,1\n/);
}

describe('coverage', () => {
  let project: Project;
  eachWithProject((fresh) => (project = fresh).write(FILES));

  it('counts lines and branches across scripts, in each format', async () => {
    const reports =
      '--report lcov=lcov.info --report cobertura=c.xml --report annotated=a.txt --report html=r.html';
    const { code, stdout } = await project.run(`run --sim ${reports} .`);
    expect(code, stdout).to.equal(0);
    expect(stdout).to.match(/^main.vcl +77.7% \(7\/9\) +83.3% \(5\/6\) +13-14$/m);
    expect(stdout).to.match(/\n2 passed, 0 failed, 0 skipped\n$/);
    expectCounts(project.read('lcov.info'));
    expect(project.read('a.txt'))
      .to.match(/##### +13 \| +set req.http.d/)
      .and.not.include('\x1b');
    expect(project.read('r.html')).to.match(/<pre>Coverage[^<]*part[^<]*All files/);
    const elements = [];
    const parser = new SaxesParser();
    parser.on('opentag', ({ name, attributes }) => elements.push({ ...attributes, name }));
    parser.write(project.read('c.xml')).close();
    expect(elements[0]).to.include({ name: 'coverage', 'line-rate': '0.8', 'lines-valid': '10' });
    expect(elements.find(({ name }) => name === 'class').filename).to.equal('<part>.vcl');
    expect(elements.find(({ number }) => number === '8')).to.include({
      hits: '3',
      'condition-coverage': '75% (3/4)',
    });
  });

  it('is read by genhtml', async function () {
    if (!existsSync('/usr/bin/genhtml')) this.skip();
    await project.run('run --sim --report lcov=lcov.info .');
    const output = execFileSync('genhtml', ['--branch-coverage', '-o', 'html', 'lcov.info'], {
      cwd: project.folder,
      encoding: 'utf8',
      stdio: 'pipe',
    });
    expect(output).to.include('8 of 10 lines').and.include('5 of 6 branches');
  });

  it('counts the same on a real Varnish', async function () {
    if (!existsSync('/usr/sbin/varnishd')) this.skip();
    const { code, stdout } = await project.run('run --varnishd varnishd --report lcov=lcov.info .');
    expect(code, stdout).to.equal(0);
    expectCounts(project.read('lcov.info'));
  });

  it('holds the merged shards to the minimum, and not each', async () => {
    for (const index of [1, 2]) {
      const shard = await project.run(
        `run --sim --min-coverage 81 --shard ${index}/2 --report json=${index}.json .`,
      );
      expect(shard.code).to.equal(0);
    }
    const merged = await project.run(
      'report 1.json 2.json --report lcov=lcov.info --report github=- --report tap=t',
    );
    expect(merged.code).to.equal(1);
    expect(merged.stdout).to.include('line coverage is 80% (8/10), below 81%');
    expect(merged.stdout).to.match(/^::warning file=main.vcl,line=13,.*lines 13 to 14/m);
    expect(project.read('t')).to.match(/^not ok 3 .*coverage/m);
    expectCounts(project.read('lcov.info'));
    expect((await project.run('report 1.json 2.json --min-coverage 80')).code).to.equal(0);
  });

  it('fails a minimum when no file was loaded', async () => {
    project.write({ 'empty.vtc': titled('') });
    expect((await project.run('run --min-coverage 1 empty.vtc')).code).to.equal(1);
  });
});

describe('the gate on the shop', () => {
  let project: Project;
  eachWithProject((fresh) => {
    project = fresh;
    cpSync('fixtures/shop', join(project.folder, 'fixtures/shop'), { recursive: true });
    for (const name of readdirSync('cases').filter((each) => each.startsWith('g01')))
      cpSync(join('cases', name), join(project.folder, 'cases', name));
  });
  const gate = () => project.run('run --sim --min-coverage 100 --report github=- cases');

  it('is watched through to the files that only -remap leads to', () => {
    const whereabouts = { workingFolder: process.cwd(), macros: {} };
    const found = dependenciesOf('cases/g0101-shop-gives-each-page-one-url.vtc', whereabouts);
    const names = ['acls.vcl', 'conf.d/urls.vcl', 'errors/503.html'];
    expect([...found]).to.include.members(names.map((name) => resolve('fixtures/shop', name)));
  });

  it("passes the manual's example", async () => {
    const [, example] = /^```vtc\n([^]*?)^```/m.exec(
      readFileSync('docs/testing-your-vcl.md', 'utf8'),
    );
    project.write({ 'example.vtc': example });
    expect((await project.run('run --sim --strict example.vtc')).code).to.equal(0);
  });

  it('is green, with every line covered', async () => {
    const { code, stdout } = await gate();
    expect(code, stdout).to.equal(0);
    expect(stdout)
      .to.match(/^All files +100% \(\d{3}\//m)
      .and.not.include('::');
  });

  it('is red after one line lets carts be cached, with a note on the expectation', async () => {
    const file = 'fixtures/shop/default.vcl';
    project.write({ [file]: project.read(file).replace('(cart|checkout', '(checkout') });
    const { code, stdout } = await gate();
    expect(code).to.equal(1);
    const [, script, line] = /^::error file=(cases[^,]+),line=(\d+),/m.exec(stdout);
    expect(project.read(script).split('\n')[Number(line) - 1].trim()).to.equal(
      'expect req.http.Cookie == session=1',
    );
  });
});
