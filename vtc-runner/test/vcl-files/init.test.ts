import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect } from 'chai';
import { load } from 'js-yaml';
import { parse } from 'shell-quote';
import { eachWithProject, Project, VTC } from '../support/scripts.js';

const PLAIN = 'vcl 4.1;\nbackend web { .host = "web.invalid"; }\n';

describe('vtc init', () => {
  let project: Project;
  eachWithProject((fresh) => (project = fresh));

  async function expectPassingStart(words) {
    const { code, stdout, stderr } = await project.run(words);
    expect(code, stdout + stderr).to.equal(0);
    expect((await project.run('run --sim --strict tests')).stdout).to.include('1 passed, 0 failed');
    return stdout;
  }

  it('finds the main file, and where its absolute paths lead', async () => {
    cpSync('fixtures/shop', join(project.folder, 'my "cache"'), { recursive: true });
    await expectPassingStart('init');
    expect(project.read('tests/setup.inc')).to.include(
      '-remap /etc/varnish "${testdir}/../my \\x22cache\\x22"',
    );
    expect(project.read('tests/front-page.vtc')).to.include('expect resp.handling == hit');
    expect((await project.run('fmt --check tests')).code).to.equal(0);
  });

  it('stands in for missing modules, and expects what the VCL does', async () => {
    cpSync('fixtures/production/modules.vcl', join(project.folder, 'a.vcl'));
    project.write({ '.gitlab-ci.yml': 'theirs' });
    await expectPassingStart('init a.vcl');
    expect(project.read('tests/setup.inc')).to.include('-stub origins.backend s1');
    expect(project.read('tests/front-page.vtc')).to.include('expect resp.handling == pass');
    expect(project.read('.gitlab-ci.yml')).to.equal('theirs');
    expect(project.read('.gitlab/vcl.yml')).to.include('vtc run tests');
  });

  it('finds the headers that get a request to a backend, and lets a filter change nothing', async () => {
    project.write({
      'a.vcl': `${PLAIN}import querystring;
sub vcl_recv {
  if (req.http.X-Forwarded-Proto !~ "(?i)https") { return (synth(301)); }
  if (req.http.host == "old.example.org") { return (synth(410)); }
  if (req.http.host !~ "(?i)^(www\\.)?example\\.(org|com)(:[0-9]+)?$") { return (synth(404)); }
  set req.url = querystring.clean(1, req.url);
}`,
    });
    await expectPassingStart('init');
    expect(project.read('tests/setup.inc')).to.include('-stub querystring.clean { $2 }');
    expect(project.read('tests/front-page.vtc'))
      .to.include('txreq -url / -hdr "Host: www.example.org" -hdr "X-Forwarded-Proto: https"')
      .and.include('expect resp.handling == hit');
    expect((await project.run('fmt --check tests')).code).to.equal(0);
  });

  it('overwrites nothing, and asks which of two files is meant', async () => {
    project.write({ 'a.vcl': PLAIN, 'b.vcl': PLAIN, 'tests/setup.inc': 'theirs' });
    expect(await project.run('init')).to.include({
      code: 2,
      stderr: 'vtc: Name the VCL file to test: a.vcl, b.vcl\n',
    });
    expect((await project.run('init a.vcl')).code).to.equal(2);
    expect(project.read('tests/setup.inc')).to.equal('theirs');
    expect(existsSync(join(project.folder, '.github'))).to.be.false;
  });

  it('stubs no misspelling of a module that vtcd has', async () => {
    const meant = {
      stdd: 'std',
      sdt: 'std',
      directers: 'directors',
      Cookie: 'cookie',
      vmod_xkey: 'xkey',
    };
    const imports = Object.keys(meant).map((name) => `import ${name};\n`);
    project.write({ 'a.vcl': PLAIN + imports.join('') });
    const { code, stdout } = await project.run('init');
    expect(code).to.equal(1);
    Object.entries(meant).forEach(([typed, name], index) =>
      expect(stdout).to.include(
        `a.vcl:${index + 3}: there is no module ${typed}. Did you mean "${name}"?`,
      ),
    );
    expect(project.read('tests/setup.inc')).not.to.include('-stub');
  });

  it('prints each stub that it makes, also for real modules with names like ours', async () => {
    project.write({
      'a.vcl': `${PLAIN}import ykey; import tls; import uuid;
        sub vcl_recv { return (synth(200, uuid.uuid_v4())); }`,
    });
    const stdout = await expectPassingStart('init');
    for (const stub of ['-stub ykey', '-stub tls', '-stub uuid.uuid_v4 "stub"'])
      expect(stdout).to.include(stub);
  });

  it('says where a VCL does not compile', async () => {
    project.write({ 'a.vcl': `${PLAIN}sub vcl_recv { nonsense; }\n` });
    const { code, stdout } = await project.run('init');
    expect(code).to.equal(1);
    expect(stdout).to.include('at a.vcl:3:16');
  });

  for (const [service, file, commandsIn] of [
    [
      'github',
      '.github/workflows/vcl.yml',
      ({ jobs }) => jobs.test.steps.flatMap(({ run }) => run ?? []),
    ],
    ['gitlab', '.gitlab-ci.yml', ({ vcl }) => vcl.script],
  ] as const) {
    it(`puts a workflow for ${service} at the repository's root, where its commands work`, async () => {
      project.write({
        '.git/config': `[remote "origin"]\nurl = git@${service}.invalid:a/b\n`,
        'my ops/package-lock.json': '{}',
        'my ops/cache/a.vcl': PLAIN,
      });
      const inShell = (command) =>
        spawnSync('sh', ['-c', command], {
          cwd: project.folder,
          encoding: 'utf8',
          env: { PATH: process.env.PATH, HOME: project.folder, VTC },
        });
      expect(inShell('cd "my ops/cache" && "$VTC" init').stdout).to.include(`Wrote ../../${file}`);
      const [install, run] = commandsIn(load(project.read(file)));
      expect(parse(install.trim())).to.deep.equal([
        'npm',
        'ci',
        '--allow-git=root',
        '--prefix',
        'my ops',
      ]);
      mkdirSync(join(project.folder, 'my ops/node_modules/.bin'), { recursive: true });
      symlinkSync(VTC, join(project.folder, 'my ops/node_modules/.bin/vtc'));
      expect(inShell(run).stdout)
        .to.include('1 passed, 0 failed')
        .and.include('simulated')
        .and.include('my ops/cache/a.vcl');
      expect(existsSync(join(project.folder, 'vtc-report.html'))).to.be.true;
    });
  }

  it("writes a workflow that passes actionlint, as the project's own does", async function () {
    if (spawnSync('actionlint', ['-version']).error) this.skip();
    project.write({ 'a.vcl': PLAIN });
    await project.run(['init', '--folder', 'my tests: #1']);
    const workflows = [
      join(project.folder, '.github/workflows/vcl.yml'),
      resolve('.github/workflows/cases.yml'),
    ];
    expect(spawnSync('actionlint', workflows, { encoding: 'utf8' })).to.include({
      status: 0,
      stdout: '',
    });
  });
});
