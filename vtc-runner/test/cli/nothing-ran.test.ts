import { join } from 'node:path';
import { expect } from 'chai';
import { runScript } from 'vtc';
import { eachWithProject, titled, type Project } from '../support/scripts.js';

const PASSES = titled('');
const SKIPS = titled('\nfeature !ipv4');

describe('a run in which every script is skipped', () => {
  let project: Project;
  eachWithProject((each) =>
    (project = each).write({
      't/a.vtc': SKIPS,
      't/b.vtc': titled('include ${testdir}/needs.inc'),
      't/needs.inc': '#\n#\n#\nfeature cmd false',
      'passes.vtc': PASSES,
    }),
  );

  it('fails, and names the place and the reason of each skip', async () => {
    const { code, stdout } = await project.run('run -q t');
    expect(code).to.equal(1);
    expect(stdout)
      .to.include('t/a.vtc:3: it needs the feature !ipv4')
      .and.include('t/b.vtc, at t/needs.inc:4: it needs the feature cmd')
      .and.include('--lenient')
      .and.match(/\n0 passed, 0 failed, 2 skipped\n$/);
  });

  it('names the line that needs simulation, in a script that cannot have it', async () => {
    project.write({ 'both.vtc': titled('shell true\nfault v1 -lose-descriptor 1') });
    const { code, stdout } = await project.run('run --sim both.vtc');
    expect(code, stdout).to.equal(1);
    expect(stdout).to.include('both.vtc:3: it uses fault');
  });

  it('passes beside a script that ran, and with --lenient', async () => {
    expect((await project.run('run t passes.vtc')).code).to.equal(0);
    expect((await project.run('run --lenient --report json=r.json t')).code).to.equal(0);
    expect((await project.run('report r.json')).code).to.equal(0);
  });

  it('is a failure in every kind of report', async () => {
    const kinds = ['json', 'junit', 'tap', 'github', 'html'];
    const env = { GITHUB_STEP_SUMMARY: join(project.folder, 'summary') };
    await project.run(`run t ${kinds.map((kind) => `--report ${kind}=${kind}`).join(' ')}`, {
      env,
    });
    expect(JSON.parse(project.read('json')).outcome).to.equal('failed');
    expect(project.read('junit')).to.match(/<testsuites [^>]*failures="1"/);
    expect(project.read('tap')).to.include('not ok 3');
    expect(project.read('github')).to.match(/^::error file=t\/a.vtc,line=3,/);
    expect(project.read('html')).to.include('class="script failed"');
    expect(project.read('summary')).to.include('t/a.vtc:3');
  });

  it('is judged when shards are merged, and not in one of several', async () => {
    for (const index of [1, 2, 3]) {
      const shard = await project.run(`run --shard ${index}/3 --report json=${index}.json t`);
      expect(shard.code).to.equal(0);
    }
    const merged = await project.run('report 1.json 2.json 3.json');
    expect(merged.code).to.equal(1);
    expect(merged.stdout).to.include('t/a.vtc:3');
    expect((await project.run('report --lenient 1.json 2.json 3.json')).code).to.equal(0);
    expect((await project.run('run --shard 1/1 t')).code).to.equal(1);
  });

  it('is found in a report that has no places, or no scripts', async () => {
    const test = { file: 'a.vtc', status: 'skipped', durationMs: 1, skipReason: 'of this' };
    project.write({
      'old.json': JSON.stringify({ version: 1, tests: [test] }),
      'empty.json': JSON.stringify({ version: 1, tests: [] }),
    });
    const old = await project.run('report old.json');
    expect(old.code).to.equal(1);
    expect(old.stdout).to.include('a.vtc: of this');
    expect((await project.run('report empty.json')).code).to.equal(1);
  });

  it('is a failure of runScript, unless that is lenient', async () => {
    const file = join(project.folder, 't/a.vtc');
    const { status, output } = await runScript(file);
    expect(status).to.equal('failed');
    expect(output).to.include('a.vtc:3');
    expect((await runScript(file, { lenient: true })).status).to.equal('skipped');
  });
});

describe('a script under another extension', () => {
  let project: Project;
  eachWithProject((each) => (project = each).write({ 't/good.vtc': PASSES }));

  const MISNAMED = {
    't/a.vct': PASSES,
    't/b.vtc.txt': `\ufeff# Saved by Notepad\r\n\r\n${PASSES.replaceAll('\n', '\r\n')}`,
    't/c.VTC': 'server s1 -start',
    't/d.vcl': 'varnishtest {A test}',
    't/deep/purge': 'vtest purging\n',
    't/e.vtc ': PASSES,
    't/e2.vct': `#!/usr/bin/env varnishtest\n${PASSES}`,
    't/e3.vtx': "vtest 'A test'\n",
    't/f.txt': Buffer.from(`\ufeff${PASSES}`, 'utf16le'),
  };

  it('fails a run and a check, which name it', async () => {
    project.write({ ...MISNAMED, 't/url.vtc': titled('# deep/purge\nsetenv URL /purge') });
    const [run, check] = [await project.run('run t'), await project.run('check t')];
    expect([run.code, check.code]).to.eql([1, 1]);
    expect(run.stdout).to.include('2 passed, 9 failed').and.include('--lenient');
    for (const { stdout } of [run, check]) {
      for (const name of Object.keys(MISNAMED)) expect(stdout).to.include(`${name}:`);
      expect(stdout).to.include('t/b.vtc.txt:3').and.include('Rename it to b.vtc.');
    }
  });

  it('is only named with --lenient, and can be excluded', async () => {
    project.write({ 't/a.vct': PASSES });
    const { code, stderr } = await project.run('run --lenient t');
    expect(code).to.equal(0);
    expect(stderr).to.include('t/a.vct');
    expect((await project.run('run --exclude vct t')).code).to.equal(0);
  });

  it('is named where a folder has nothing else', async () => {
    project.write({ 'u/a.vct': PASSES });
    const { code, stderr } = await project.run('run u');
    expect(code).to.equal(2);
    expect(stderr).to.include('u/a.vct');
  });

  it('is not a backup, a disabled script, an include or a text about varnishtest', async () => {
    const endings = ['~', '.orig', '.bak', '.disabled', '.skip', '.OFF', '_disabled', '.in'];
    project.write({
      ...Object.fromEntries(endings.map((ending) => [`t/a.vtc${ending}`, PASSES])),
      't/#a.vtc#': PASSES,
      't/setup.inc': PASSES,
      't/common.txt': PASSES,
      't/user.vtc': titled('include ${testdir}/common.txt'),
      't/all': '#!/bin/sh\nvarnishtest "$@"\n',
      't/NOTES': 'varnishtest runs these too.\n',
      't/HOWTO': 'varnishtest good.vtc\n',
      't/site.vcl': 'vcl 4.1;\n',
    });
    expect((await project.run('run t')).stdout).to.include('2 passed, 0 failed');
  });
});
