import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { eachWithProject, EXCHANGE, titled, until, type Project } from '../support/scripts.js';

const PASSES = titled('');
const FAILS = titled('shell false');
const SKIPS = titled('feature !ipv4');
const lastLine = ({ stdout }) => stdout.trimEnd().split('\n').at(-1);

describe('vtc run', () => {
  let project: Project;
  eachWithProject((each) => (project = each));
  const verdicts = (file) =>
    JSON.parse(project.read(file)).tests.map((test) => `${test.file} ${test.outcome}`);

  it('keeps going, reports, exits with 1, and remembers what failed', async () => {
    project.write({
      'my tésts/a.vtc': FAILS,
      'my tésts/b.vtc': titled(EXCHANGE.replace('-body hello', '-bodyfrom ${testdir}/a.vtc')),
      'my tésts/c/d.vtc': SKIPS,
    });
    const run = await project.run(['run', '-j2', '--report', 'json=out/r.json', 'my tésts']);
    expect([run.code, lastLine(run)]).to.deep.equal([1, '1 passed, 1 failed, 1 skipped']);
    expect(run.stdout).to.contain("Run again: vtc run -v 'my tésts/a.vtc'").and.not.contain('\x1b');
    expect(verdicts('out/r.json')).to.deep.equal([
      'my tésts/a.vtc failed',
      'my tésts/b.vtc passed',
      'my tésts/c/d.vtc skipped',
    ]);
    expect(lastLine(await project.run('run --last-failed'))).to.equal(
      '0 passed, 1 failed, 0 skipped',
    );
    expect(readdirSync(project.temporary)).to.deep.equal([]);
  });

  it('exits with 2 and one line for bad usage', async () => {
    project.write({ 'a.vtc': PASSES, 'bad.json': '{ "retrys": 1 }' });
    project.write({
      'comma.json': '{\n  "bail": true,\n}',
      'comment.json': '{\n  "bail": true,\n  "jobs": // two\n 2\n}',
      'wide.json': Buffer.from('\ufeff{ "jobs": [1, 2] }', 'utf16le'),
      'deep.json': '{ "define": { "a": {} } }',
      'stray.json': '{ "knownFailures": { "gone.vtc": "https://example.com/1" } }',
    });
    const complaints = {
      'run none/*.vtc': 'No script matches none/*.vtc',
      'run -j0 a.vtc': 'from 1 to 256',
      'run -m nothing a.vtc': 'No script is left',
      'run --report json=a.vtc/r.json a.vtc': 'Cannot write the report',
      'run --config bad.json a.vtc':
        'bad.json: there is no setting "retrys". Did you mean "retries"?',
      'run --config comma.json': 'comma.json:3:1 is not valid JSON',
      'run --config comment.json': 'comment.json:3:11 is not valid JSON: JSON has no comments\n',
      'run --config wide.json': '"jobs" is [1,2]. It takes one value.',
      'run --config deep.json': 'where a text or a number belongs',
      'run --config stray.json': 'names gone.vtc, which does not exist',
      'run --report json=r --report tap=./r a.vtc': 'Two reports would be written to ./r',
      'run --report json=a.vtc a.vtc': 'A report may not replace a.vtc',
      'run --report json=/proc/x/y.json a.vtc': '/proc/x/y.json',
      'run --report json=a.vtc/r.json a.vtc': 'a.vtc/r.json: Not a directory',
      'shims /proc/x/y': '/proc/x/y',
      'report bad.json': 'not a JSON report',
    };
    const runs = await Promise.all(Object.keys(complaints).map((words) => project.run(words)));
    Object.values(complaints).forEach((complaint, index) => {
      expect([runs[index].code, runs[index].stderr.split('\n').length]).to.deep.equal([2, 2]);
      expect(runs[index].stderr).to.contain(complaint);
    });
  });

  it("points to run when given varnishtest's command line", async () => {
    for (const words of ['a.vtc', '-k a.vtc']) {
      const { code, stderr } = await project.run(words);
      expect([code, stderr.includes('vtc run FILE')]).to.deep.equal([2, true]);
    }
  });

  it('takes its defaults from the configuration, and the command line first', async () => {
    const config = {
      scripts: ['t'],
      define: { a: 'file', b: 'file' },
      exclude: ['slow'],
      failOnSkip: true,
      bail: true,
      jobs: 1,
    };
    project.write({
      'vtc.config.json': JSON.stringify(config),
      't/a.vtc': titled('shell "test ${a}-${b} = file-line"'),
      't/b.vtc': 'vtest "A slow one"\nshell false',
      't/c.vtc': SKIPS,
      't/d.vtc': PASSES,
    });
    expect((await project.run('run -Db=line')).stdout).to.match(
      /1 not run\n1 passed, 1 failed, 0 skipped\n$/,
    );
  });

  it('reports flaky scripts and known failures apart, and fails once a known failure passes', async () => {
    const mark = '# known-failure: https://example.com/1\n';
    project.write({
      'a.vtc': titled('shell "! mkdir ${pwd}/tried"'),
      'b.vtc': mark + FAILS,
      'c.vtc': mark + PASSES,
    });
    const run = await project.run('run -j1 --retries 2 --report json=r.json a.vtc b.vtc');
    expect(run.code).to.equal(0);
    expect(run.stdout).to.match(/1 flaky, 1 known failure\n0 passed, 0 failed, 0 skipped\n$/);
    expect(verdicts('r.json')).to.deep.equal(['a.vtc flaky', 'b.vtc knownFailure']);
    expect(await project.run('run c.vtc'))
      .to.include({ code: 1 })
      .and.property('stdout')
      .contains('Remove the mark');
  });

  it('gives the same results in four shards as in one run, and notices a missing shard', async () => {
    const scripts = [PASSES, FAILS, SKIPS, titled(EXCHANGE), PASSES, titled('delay 0.3'), FAILS];
    project.write(Object.fromEntries(scripts.map((text, index) => [`t/${index}.vtc`, text])));
    await project.run('run -j1 --report json=all.json t');
    await Promise.all(
      [1, 2, 3, 4].map((n) =>
        project.run(`run -j1 --shard ${n}/4 --timings all.json --report json=${n}.json t`),
      ),
    );
    const [merged, partial] = await Promise.all([
      project.run('report 3.json 1.json 4.json 2.json --report json=merged.json'),
      project.run('report 1.json'),
    ]);
    expect([merged.code, lastLine(merged)]).to.deep.equal([1, '4 passed, 2 failed, 1 skipped']);
    expect(verdicts('merged.json')).to.deep.equal(verdicts('all.json'));
    expect(partial.code).to.equal(1);
    expect(partial.stdout).to.contain('missing shard 2, 3, 4');
  });

  it('writes no colours into a pipe, also in CI', async () => {
    project.write({ 'a.vtc': PASSES });
    const run = await project.run('run -q a.vtc', { env: { CI: 'true' } });
    expect(run.stdout).to.equal('1 passed, 0 failed, 0 skipped\n');
  });

  it('starts scripts in the order given with -j1, whatever the timings say', async () => {
    const test = (file: string, durationMs: number) => ({ file, durationMs, status: 'passed' });
    project.write({
      'a.vtc': FAILS,
      'b.vtc': PASSES,
      't.json': JSON.stringify({ version: 1, tests: [test('a.vtc', 1), test('b.vtc', 9000)] }),
    });
    const run = await project.run('run -j1 --bail --timings t.json a.vtc b.vtc');
    expect(lastLine(run)).to.equal('0 passed, 1 failed, 0 skipped');
  });

  it('starts the script with the longest delays first while there are no timings yet', async () => {
    const marking = (name: string, rest = '') =>
      titled(`shell "echo ${name} >>\${pwd}/order"\n${rest}`);
    // The first two to start wait for each other, so the third cannot come between them.
    const meet = 'shell "until [ $(wc -l <${pwd}/order) -ge 2 ]; do sleep 0.01; done"';
    project.write({
      'a.vtc': marking('a', meet),
      'b.vtc': marking('b', meet),
      'c.vtc': marking('c', `${meet}\nclient c1 {\ndelay 9\n}`),
    });
    expect((await project.run('run -j2 --timings none.json .')).code).to.equal(0);
    expect(project.read('order').split('\n').slice(0, 2)).to.include('c');
  });

  it('goes on, and reports, after a script has killed its worker', async () => {
    project.write({ 'a.vtc': titled('shell {kill -9 $PPID}'), 'b.vtc': PASSES });
    expect((await project.run('run -j1 --report json=r.json .')).stdout).to.contain(
      'ended with SIGKILL',
    );
    expect(verdicts('r.json')).to.deep.equal(['a.vtc failed', 'b.vtc passed']);
    expect(readdirSync(project.temporary)).to.deep.equal([]);
  });

  it('runs a script again when VCL that its VCL includes changes', async () => {
    project.write({
      't/a.vtc': titled('shell {test -f ${testdir}/../vcl/main.vcl}'),
      't/b.vtc': PASSES,
      'vcl/main.vcl': 'include "./parts/deep.vcl";',
      'vcl/parts/deep.vcl': '',
    });
    const running = project.start(['run', '-j1', '--watch', 't']);
    const rounds = () => running.stdout.split('Watching for changes').slice(0, -1);
    await until(() => rounds().length === 1);
    project.write({ 'vcl/parts/deep.vcl': '# changed' });
    await until(() => rounds().length === 2);
    project.write({ 't/new.vtc': PASSES });
    await until(() => rounds().length === 3);
    expect(rounds().map((text) => text.match(/t\/\w+/g))).to.deep.equal([
      ['t/a', 't/b'],
      ['t/a'],
      ['t/new'],
    ]);
    running.child.kill('SIGINT');
    expect((await running.done).code).to.equal(130);
  });

  it('keeps a daemon up on --pause-on-failure, until Enter', async () => {
    project.write({
      'a.vtc': titled(
        'varnish v1 -vcl {\nbackend b none;\nsub vcl_recv { return (synth(299)); }\n} -start\nshell false',
      ),
    });
    const running = project.start(['run', '--pause-on-failure', 'a.vtc']);
    await until(() => running.stdout.includes('Press Enter'));
    const [address] = /127\.0\.0\.1:\d+/.exec(running.stdout);
    expect((await fetch(`http://${address}/`)).status).to.equal(299);
    running.child.stdin.write('\n');
    expect((await running.done).code).to.equal(1);
  });

  it('keeps the folder of a failed script under -l', async () => {
    project.write({ 'a.vtc': titled('filewrite evidence\nshell false') });
    const [, folder] = /Its folder is kept: (.*)/.exec((await project.run('run -l a.vtc')).stdout);
    expect(existsSync(join(folder, 'evidence'))).to.equal(true);
  });
});

describe('the other commands', () => {
  let project: Project;
  eachWithProject((each) => (project = each));

  it("vtc shims writes a varnishtest with that program's lines and exit codes", async () => {
    project.write({ 'p.vtc': PASSES, 'f.vtc': FAILS, 's.vtc': SKIPS, 'real/varnishd': 'precious' });
    await project.run(['shims', 'the shims']);
    const program = [join(project.folder, 'the shims/varnishtest')];
    const [passed, stopped, kept, skipped, refused] = await Promise.all([
      ...['p.vtc', 'f.vtc p.vtc', '-k f.vtc p.vtc s.vtc', 's.vtc'].map((words) =>
        project.run(words, { program }),
      ),
      project.run('shims real'),
    ]);
    expect([passed, stopped, kept, skipped, refused].map(({ code }) => code)).to.deep.equal([
      0, 2, 1, 77, 2,
    ]);
    expect(passed.stdout).to.match(/^# {4}top {2}TEST p.vtc passed \(\d\.\d{3}\)\n$/);
    expect(lastLine(stopped)).to.match(/TEST f.vtc FAILED \(.*\) exit=2$/);
    expect(kept.stderr).to.equal('1 tests failed, 1 tests skipped, 1 tests passed\n');
    expect(project.read('real/varnishd')).to.equal('precious');
  });

  it('vtc fmt rewrites what it can parse, and vtc check names the rest', async () => {
    project.write({ 'a.vtc': 'vtest   a', 'b.vtc': 'vtest   "b' });
    const [looked, checked] = await Promise.all([
      project.run('fmt --check a.vtc'),
      project.run('check .'),
    ]);
    expect([looked.code, project.read('a.vtc')]).to.deep.equal([1, 'vtest   a']);
    expect(checked.code).to.equal(1);
    expect(checked.stdout).to.contain('b.vtc:1:9: error: This quote is not closed');
    expect((await project.run('fmt .')).code).to.equal(1);
    expect([project.read('a.vtc'), project.read('b.vtc')]).to.deep.equal([
      'vtest a\n',
      'vtest   "b',
    ]);
  });
});
