import { spawn } from 'node:child_process';
import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ScriptRun } from '../../src/run/script-run.js';
import { SimulatedWorld } from '../../src/simulation/world/world.js';

export const VTC = resolve('bin/vtc.cjs');

export const EXCHANGE = `server s1 {
	rxreq
	txresp -body hello
} -start
client c1 -connect \${s1_sock} {
	txreq -url /a
	rxresp
	expect resp.status == 200
} -run
`;

export function titled(text) {
  return `vtest "A test"\n${text}\n`;
}

/** A simulated machine whose folder /scripts holds the files. Texts are Latin-1. */
export function worldWith(files, options = undefined) {
  const world = new SimulatedWorld(options);
  world.host.files.makeFolder('/scripts', 0o755);
  for (const [name, text] of Object.entries<any>(files)) {
    world.host.files.write(`/scripts/${name}`, Buffer.from(text, 'latin1'));
  }
  return world;
}

/** Runs a.vtc of the files, on a virtual clock. */
export function runFiles(files, overrides = {}, worldOptions = undefined): Promise<any> {
  const world = worldWith(files, worldOptions);
  const settings: any = {
    ...{ timeoutSeconds: 60, macros: {}, daemonParameters: [], programFolders: [] },
    ...{
      traceBytes: 2 ** 20,
      keepFolder: 'never',
      temporaryRoot: '/tmp',
      workingFolder: '/scripts',
    },
    ...overrides,
  };
  return world.run(() => new ScriptRun({ file: 'a.vtc', settings }, world.host).run());
}

export function runText(text, overrides = {}) {
  return runFiles({ 'a.vtc': titled(text) }, overrides);
}

/** A real folder to run commands in, with a temporary folder and a cache of its own. */
export class Project {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'vtc-test-')));
  readonly temporary = join(this.folder, '.tmp');
  private readonly children = [];

  constructor() {
    // A jailed daemon must get through to its script's folder.
    chmodSync(this.folder, 0o755);
    mkdirSync(this.temporary);
  }

  write(files) {
    for (const [name, text] of Object.entries<any>(files)) {
      mkdirSync(dirname(join(this.folder, name)), { recursive: true });
      writeFileSync(join(this.folder, name), text);
    }
  }

  read(name) {
    return readFileSync(join(this.folder, name), 'utf8');
  }

  /** `words` follow "vtc", unless `program` names another. */
  start(words, { env = {}, program = [process.execPath, VTC] } = {}) {
    const child = spawn(program[0], [...program.slice(1), ...words], {
      cwd: this.folder,
      env: {
        PATH: process.env.PATH,
        TMPDIR: this.temporary,
        XDG_CACHE_HOME: join(this.folder, '.cache'),
        ...env,
      },
    });
    this.children.push(child);
    const running: any = { child, stdout: '', stderr: '' };
    child.stdout.on('data', (bytes) => (running.stdout += bytes));
    child.stderr.on('data', (bytes) => (running.stderr += bytes));
    running.done = new Promise((done) => child.on('close', (code) => done({ ...running, code })));
    return running;
  }

  run(words, options?): Promise<any> {
    return this.start(typeof words === 'string' ? words.split(' ') : words, options).done;
  }

  remove() {
    for (const child of this.children) child.kill('SIGKILL');
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** A fresh project for each test of the enclosing `describe`. */
export function eachWithProject(receive: (project: Project) => void) {
  let project;
  beforeEach(() => receive((project = new Project())));
  afterEach(() => project.remove());
}

export async function until(condition) {
  const deadline = Date.now() + 30_000;
  while (!condition()) {
    if (Date.now() > deadline) throw new Error(`Never true: ${condition}`);
    await sleep(10);
  }
}
