// The process of a target, and the commands of its description.
import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, delimiter, join, resolve } from 'node:path';
import type { Settings } from '../../engine/job.js';
import { packagePath } from '../../base/package.js';
import { causeOf, UsageError } from '../../base/usage-error.js';
import type { Description } from './description.js';

const KEPT_OUTPUT_BYTES = 8 * 1024;
const COMMAND_TIMEOUT_MS = 10_000;

/** Descriptor 3 closes when the runner ends, however it does, and the whole group goes with it. */
const GUARDED_START = `
(read -r _ <&3; rm -rf -- "$FOLDER"; kill -s KILL 0) >/dev/null 2>&1 &
eval "$0" 3<&-`;

/** A single command takes the shell's place, so that signals and the exit status are its own. */
function inPlaceOfShell(command: string): string {
  const bare = command.replace(/\\[^]|'[^']*'|"(?:\\[^]|[^"\\])*"|[<>]&/g, '').trim();
  return /[;&|\n]|^exec\s/.test(bare) ? command : `exec env ${command}`;
}

export type Variables = Readonly<Record<string, string>>;

export class Program {
  output = '';
  /** Such as "exited with status 1". */
  ending: string | undefined;
  private readonly child: ChildProcess;
  private readonly variables: Variables;

  constructor(
    private readonly description: Description,
    addresses: Variables,
    settings: Settings,
  ) {
    const folder = mkdtempSync(join(settings.temporaryRoot, 'vtc-target.'));
    // A proxy's workers may run as another user.
    chmodSync(folder, 0o755);
    this.variables = { ...addresses, FOLDER: folder, HERE: description.folder };
    for (const template of description.templates) this.fillIn(template);
    this.child = spawn('/bin/sh', ['-c', GUARDED_START, inPlaceOfShell(description.start!)], {
      cwd: folder,
      env: environment(this.variables),
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
      detached: true,
    });
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text: string) => {
        this.output = (this.output + text).slice(-KEPT_OUTPUT_BYTES);
      });
    }
    this.child.on('error', (error) => (this.ending = `could not be started: ${error.message}`));
    this.child.on('exit', (code, signal) => {
      this.ending = signal ? `was ended by ${signal}` : `exited with status ${code}`;
    });
  }

  get exitStatus(): string | undefined {
    return (this.child.exitCode ?? this.child.signalCode)?.toString();
  }

  async drain(): Promise<void> {
    await runCommand(this.description.drain!, { ...this.variables, PID: String(this.child.pid) });
  }

  kill(): void {
    try {
      if (this.child.pid) process.kill(-this.child.pid, 'SIGKILL');
    } catch {
      // The whole group has gone already.
    }
    for (const stream of this.child.stdio) stream?.destroy();
    this.removeFolder();
  }

  private removeFolder(): void {
    rmSync(this.variables.FOLDER, { recursive: true, force: true, maxRetries: 3 });
  }

  private fillIn(template: string): void {
    const { description, variables } = this;
    try {
      const text = readFileSync(resolve(description.folder, template), 'utf8').replace(
        /\$\{(\w+)\}/g,
        (whole, name: string) => (Object.hasOwn(variables, name) ? variables[name] : whole),
      );
      writeFileSync(join(variables.FOLDER, basename(template)), text);
    } catch (error) {
      this.removeFolder();
      throw new UsageError(
        `${description.name}: cannot use the template ${template}: ${causeOf(error)}`,
      );
    }
  }
}

export async function versionOf({ showVersion, folder }: Description): Promise<string | undefined> {
  if (showVersion === undefined) return undefined;
  const output = await runCommand(showVersion, { HERE: folder }).catch(() => undefined);
  return output?.trim().split('\n', 1)[0];
}

function runCommand(command: string, variables: Variables): Promise<string> {
  const options = { env: environment(variables), timeout: COMMAND_TIMEOUT_MS };
  return new Promise((succeed, fail) => {
    execFile('/bin/sh', ['-c', command], options, (error, stdout, stderr) =>
      error ? fail(new UsageError(`"${command}" failed: ${stderr}`)) : succeed(stdout + stderr),
    );
  });
}

function environment(variables: Variables): NodeJS.ProcessEnv {
  return {
    ...process.env,
    ...variables,
    NODE: process.execPath,
    VTC_PACKAGE: packagePath(''),
    PATH: [process.env.PATH, '/usr/sbin'].join(delimiter),
    // Reading it slows the start of every Node.js program.
    NODE_EXTRA_CA_CERTS: undefined,
  };
}
