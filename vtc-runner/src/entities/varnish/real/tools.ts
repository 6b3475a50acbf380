import { spawn, type ChildProcess } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { toBytes } from '../../../../../daemon/src/index.js';
import { HarnessError, type Script } from '../../../engine/index.js';

type ToolName = 'varnishlog' | 'varnishstat';

/** Starts a program in a process group of its own, which does not outlive the script. */
export function startGuarded(
  script: Script,
  program: string,
  words: readonly string[],
): ChildProcess {
  const child = spawn(program, words, {
    cwd: script.settings.workingFolder,
    env: script.environment,
    detached: true,
  });
  child.on('error', () => {});
  child.stdin.on('error', () => {});
  if (child.pid === undefined) throw new HarnessError(`Cannot run ${toBytes(program)}`);
  child.once('close', script.guardProcess(child.pid));
  return child;
}

/** The programs that were installed with a varnishd, aimed at one work directory. */
export class VarnishTools {
  constructor(
    private readonly script: Script,
    private readonly workDirectory: string,
    private readonly varnishd: string,
  ) {}

  start(name: ToolName, words: readonly string[]): ChildProcess {
    return startGuarded(this.script, this.find(name), [
      '-n',
      this.workDirectory,
      '-t',
      '0',
      ...words,
    ]);
  }

  /** Resolves to its output, as Latin-1. That is empty if there is no daemon to read from. */
  run(name: ToolName, words: readonly string[]): Promise<string> {
    const child = this.start(name, words);
    let output = '';
    child.stdout?.setEncoding('latin1').on('data', (text: string) => (output += text));
    child.stderr?.resume();
    return new Promise((resolve) => child.once('close', () => resolve(output)));
  }

  /** Beside varnishd, as installed or as built, before any on PATH that may be of another version. */
  private find(name: ToolName): string {
    const home = dirname(this.varnishd);
    const folders = [
      home,
      join(home, '../bin'),
      join(home, '..', name),
      ...(process.env.PATH ?? '').split(delimiter),
    ];
    const found = folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
    if (found) return found;
    throw new HarnessError(`Cannot find ${name} beside ${toBytes(this.varnishd)} or on PATH`);
  }
}
