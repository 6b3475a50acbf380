import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { type Bytes, toReadable } from '../../../../daemon/src/index.js';
import type { Actor, Script } from '../../engine/index.js';
import { signalGroup, supervise, type Ending } from '../process/child.js';

const FIRST_LISTENER_DESCRIPTOR = 3;
const KEPT_OUTPUT_BYTES = 64 * 1024;
const POLL_SECONDS = 0.005;

export interface ProgramOptions {
  readonly flags: readonly string[];
  /** From `-arg`. A shell splits them. */
  readonly shellWords: Bytes;
  /** By the names that the configuration gives them. */
  readonly descriptors: ReadonlyMap<string, number>;
}

/** Where the program will find the descriptor of this name. */
export function inheritedAs(descriptors: ReadonlyMap<string, unknown>, name: string): number {
  return FIRST_LISTENER_DESCRIPTOR + [...descriptors.keys()].indexOf(name);
}

/** One run of the `haproxy` program. */
export class Program {
  /** Of the process that was started. A daemon lives on after it. */
  readonly ending: Promise<Ending>;
  /** Of the daemon, once `followPidFile` has found it. */
  processId: number;
  output = '';
  hasExited = false;
  private releaseDaemon: (() => void) | undefined;

  constructor(
    private readonly script: Script,
    actor: Actor,
    { flags, shellWords, descriptors }: ProgramOptions,
  ) {
    // Through env, since a shell drops variables such as "fe-1" that are not its own kind of name.
    const variables = [...descriptors.keys()].map(
      (name) => `${name}=${inheritedAs(descriptors, name)}`,
    );
    const program = script.environment.HAPROXY_PROGRAM ?? 'haproxy';
    const command = `exec env "$@" $HAPROXY_ARGS ${toReadable(shellWords)}`;
    const child = spawn('/bin/sh', ['-c', command, 'sh', ...variables, program, ...flags], {
      cwd: script.folder,
      env: script.environment,
      stdio: ['ignore', 'pipe', 'pipe', ...descriptors.values()],
      detached: true,
    });
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding('latin1').on('data', (text: string) => {
        this.output = (this.output + text).slice(-KEPT_OUTPUT_BYTES);
        actor.note('output', text);
      });
      script.onEnd(() => stream?.destroy());
    }
    this.processId = child.pid ?? 0;
    const closed = new Promise((resolve) => child.once('close', resolve));
    this.ending = supervise(script, child).then(async (ending) => {
      // The workers of a daemon may keep its output open.
      if (ending.code !== 0 || !flags.includes('-D')) await closed;
      this.hasExited = true;
      return ending;
    });
  }

  /** Waits until HAProxy has written the file, or has given up. */
  async followPidFile(actor: Actor, path: string): Promise<void> {
    for (;;) {
      const isLastLook = this.hasExited;
      const processId = parseInt(/^\d+\n/.exec(readIfPresent(path))?.[0] ?? '');
      if (processId > 0) return this.adopt(processId);
      if (isLastLook) return;
      await actor.sleep(POLL_SECONDS);
    }
  }

  async interrupt(actor: Actor): Promise<void> {
    const { processId, releaseDaemon } = this;
    if (!isAlive(processId) || (this.hasExited && !releaseDaemon)) return;
    process.kill(processId, constants.signals.SIGINT);
    if (!releaseDaemon) return;
    while (isAlive(processId)) await actor.sleep(POLL_SECONDS);
    if (!signalGroup(processId, 0)) releaseDaemon();
  }

  private adopt(processId: number): void {
    if (processId === this.processId) return;
    this.processId = processId;
    this.releaseDaemon = this.script.guardProcess(processId);
  }
}

/** A daemon is not our child, and stays a zombie where no init process collects it. */
function isAlive(processId: number): boolean {
  return /\) [^Z] [^)]*$/.test(readIfPresent(`/proc/${processId}/stat`));
}

function readIfPresent(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}
