import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { eachWithProject, titled, until, type Project } from '../support/scripts.js';

const HAS_HAPROXY = spawnSync('haproxy', ['-v']).status === 0;

const HAPROXY = `feature ignore_unknown_macro
haproxy h1 -D -conf {
	listen front
		bind "fd@\${front}"
		timeout client 1s
		timeout connect 1s
		timeout server 1s
} -start`;

/** A daemon with its worker, a process on a terminal, a background job, and one that has detached. */
const CROWD = `varnish v1 -vcl { backend b none; } -start
process p1 "trap '' HUP TERM; sleep 1000" -start
shell "env -i sleep 1000 >/dev/null 2>&1 &"
shell "setsid sleep 1000 >/dev/null 2>&1 &"
${HAS_HAPROXY ? HAPROXY : ''}
shell "touch \${pwd}/ready"`;

/** Every live process that works in the folder or names it. This does not rest on the runner's own marks. */
function processesOf(folder) {
  return readdirSync('/proc').flatMap((id) => {
    try {
      const command = readFileSync(`/proc/${id}/cmdline`, 'utf8');
      return /^\d+$/.test(id) &&
        (command.includes(folder) || readlinkSync(`/proc/${id}/cwd`).startsWith(folder))
        ? [command]
        : [];
    } catch {
      return [];
    }
  });
}

describe(`nothing is left${HAS_HAPROXY ? ', not even a daemonized HAProxy,' : ''}`, () => {
  let project: Project;
  eachWithProject((each) => (project = each));
  const left = () => [...processesOf(project.folder), ...readdirSync(project.temporary)];

  async function startCrowd(...others) {
    project.write({ 'a.vtc': titled(`${CROWD}\nshell "sleep 1000"`), 'b.vtc': titled('') });
    const running = project.start(['run', '-j1', '--report', 'json=r.json', 'a.vtc', ...others]);
    await until(() => existsSync(join(project.folder, 'ready')));
    expect(processesOf(project.folder).length).to.be.at.least(HAS_HAPROXY ? 7 : 6);
    return running;
  }

  const endings = {
    'a failure': ['shell false', 'exited with 1'],
    'a timeout': ['client c1 {\ntimeout 0.01\nrxresp\n} -run', 'c1'],
  };
  for (const [name, [ending, message]] of Object.entries(endings)) {
    it(`after ${name}`, async () => {
      project.write({ 'a.vtc': titled(`${CROWD}\n${ending}`) });
      const { code, stdout } = await project.run('run a.vtc');
      expect([code, existsSync(join(project.folder, 'ready'))], stdout).to.deep.equal([1, true]);
      expect(stdout).to.contain(message);
      expect(left()).to.deep.equal([]);
    });
  }

  it('after a module of the VCL has detached a process, and the daemon has ended well', async () => {
    project.write({
      'stray.ts': `import { spawn } from 'node:child_process';
        /** @vcl VOID start() */
        export function start() { spawn('sleep', ['1000'], { detached: true, stdio: 'ignore' }); }`,
      'a.vtc': titled(`varnish v1 -jail "-j none" -vcl {
        import stray from "\${pwd}/stray.ts";
        backend b none;
        sub vcl_init { stray.start(); }
      } -start`),
    });
    const { code, stdout } = await project.run('run a.vtc');
    expect([code, left()], stdout).to.deep.equal([0, []]);
  });

  it('after the whole script has run out of time', async () => {
    project.write({ 'a.vtc': titled('shell "setsid sleep 1000 & sleep 1000"') });
    expect((await project.run('run -t 0.3 a.vtc')).stdout).to.contain('did not end within 0.3 s');
    expect(left()).to.deep.equal([]);
  });

  it('after Ctrl-C, and the report is written', async () => {
    const running = await startCrowd('b.vtc');
    running.child.kill('SIGINT');
    expect((await running.done).code).to.equal(130);
    expect(left()).to.deep.equal([]);
    const { interrupted, notRun, tests } = JSON.parse(project.read('r.json'));
    expect([interrupted, notRun, tests[0].failure.kind]).to.deep.equal([
      true,
      ['b.vtc'],
      'interrupted',
    ]);
  });

  for (const others of [[], ['b.vtc']]) {
    it(`after kill -9 of a runner ${others.length ? 'with' : 'without'} workers`, async () => {
      (await startCrowd(...others)).child.kill('SIGKILL');
      await until(() => processesOf(project.folder).length === 0);
    });
  }
});
