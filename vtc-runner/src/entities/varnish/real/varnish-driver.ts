import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  type CliClient,
  type Exit,
  type Presence,
  type RecordCursor,
  type StartingPoint,
  toBytes,
} from '../../../../../daemon/src/index.js';
import { HarnessError, type Script } from '../../../engine/index.js';
import type { DaemonDriver, DaemonProcess } from '../driver.js';
import { LogFollower } from './log-follower.js';
import { startGuarded, VarnishTools } from './tools.js';

/** Each look at the counters starts a varnishstat. */
const COUNTER_POLL_SECONDS = 0.05;

/** Reaches a real Varnish through its own programs, so that its version does not matter. */
export class VarnishDriver implements DaemonDriver {
  readonly flushFetchesCommand = undefined;
  private readonly tools: VarnishTools;
  private readonly follower: LogFollower;
  private parameterManual: string | undefined;
  private cli: CliClient | undefined;
  private takesLastUsedId = false;

  constructor(
    private readonly script: Script,
    private readonly workDirectory: string,
    private readonly varnishd: string,
  ) {
    this.tools = new VarnishTools(script, workDirectory, varnishd);
    this.follower = new LogFollower(script.host.clock, this.tools);
  }

  hasParameter(name: string): boolean {
    if (this.parameterManual === undefined) {
      const { stdout, error } = spawnSync(this.varnishd, ['-x', 'parameter'], {
        encoding: 'latin1',
      });
      if (error) throw new HarnessError(toBytes(`Cannot run ${this.varnishd}: ${error.message}`));
      this.parameterManual = stdout;
    }
    return this.parameterManual.includes(`\n${name}\n~`);
  }

  start(words: readonly string[], output: (text: string) => void): DaemonProcess {
    const child = startGuarded(this.script, this.varnishd, words);
    for (const stream of [child.stdout, child.stderr])
      stream?.setEncoding('latin1').on('data', output);
    const id = child.pid!;
    return {
      id,
      exit: new Promise<Exit>((resolve) =>
        child.once('close', (code, signal) => resolve(signal ? { signal } : { code: code ?? 0 })),
      ),
      closeInput: () => child.stdin?.end(),
      // The worker and any compiler are in its group, and hold its output open.
      kill: () => child.stdout?.readable && this.script.host.processes.signal(-id, 'SIGKILL'),
    };
  }

  connected(cli: CliClient, banner: string): void {
    this.cli = cli;
    const [, major, minor] = /varnish-(?:plus-)?(\d+)\.(\d+)/.exec(banner)?.map(Number) ?? [];
    this.takesLastUsedId = major < 7 || (major === 7 && minor < 3);
  }

  workerStarted(): Promise<void> {
    return this.catchUp();
  }

  nextIdCommand(id: number): string {
    return `debug.xid ${this.takesLastUsedId ? id - 1 : id}`;
  }

  async readCounters(): Promise<ReadonlyMap<string, bigint>> {
    const rows = (await this.tools.run('varnishstat', ['-1'])).matchAll(/^(\S+) +(\d+) /gm);
    return new Map([...rows].map(([, name, value]) => [name, BigInt(value)]));
  }

  countersMayChange(timeoutSeconds: number): Promise<void> {
    return new Promise((resolve) =>
      this.script.host.clock.after(Math.min(timeoutSeconds, COUNTER_POLL_SECONDS), resolve),
    );
  }

  openLog(from: StartingPoint): RecordCursor {
    return this.follower.history.cursor(from);
  }

  async catchUp(): Promise<void> {
    if (this.cli) await this.follower.catchUp(this.cli, this.presence().worker?.life);
  }

  presence(): Presence {
    return { manager: this.readIndex('_.vsm_mgt'), worker: this.readIndex('_.vsm_child') };
  }

  close(): void {
    this.follower.close();
  }

  /** Its first line is "# PID TIME", and each later one adds or removes a segment. */
  private readIndex(folder: string): Presence['manager'] {
    try {
      const layout = readFileSync(join(this.workDirectory, folder, '_.index'), 'latin1');
      const [life] = layout.split('\n', 1);
      return this.script.host.processes.isAlive(Number(life.split(' ')[1]))
        ? { life, layout }
        : undefined;
    } catch {
      return undefined;
    }
  }
}
