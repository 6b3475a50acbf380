import { rmSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { asBytes, type Listener, makeFolder, toBytes } from '../../../../daemon/src/index.js';
import {
  brief,
  ExpectationFailure,
  ScriptError,
  type Actor,
  type Entity,
  type Script,
  type Span,
  type Word,
} from '../../engine/index.js';
import { Background } from '../background.js';
import { ExpectedEnding, lastLines } from '../process/child.js';
import { listen } from '../sockets/acceptor.js';
import { defaultListenAddress, defineAddressMacros, resolveAddress } from '../sockets/address.js';
import { runCli } from './cli.js';
import { CLI_LISTENER, listenerNames, preamble } from './configuration.js';
import { inheritedAs, Program } from './program.js';

export const MASTER_CLI_LISTENER = 'mcli';

const { SIGINT } = constants.signals;
/** A master process passes on how its worker ended, as a shell does. */
const INTERRUPTED_MASTER_CODE = 128 + SIGINT;

export class Haproxy implements Entity {
  readonly kind = 'haproxy';
  isDaemon = false;
  hasMaster = false;
  hasMasterCli = false;
  shellWords = '';
  expectedCode: number | undefined;
  private readonly actor: Actor;
  private readonly background: Background;
  private readonly folder: string;
  private readonly listeners = new Map<string, Listener>();
  private configuration: string | undefined;
  private program: Program | undefined;
  private isStopping = false;
  /** Given before the start, and run when it is waited for. */
  private readonly postponed: (() => Promise<void>)[] = [];

  constructor(
    readonly script: Script,
    readonly name: string,
    /** The one that runs `haproxy` commands. */
    private readonly top: Actor,
  ) {
    this.actor = script.actor(this.kind, name);
    this.background = new Background(this.actor);
    this.folder = join(script.folder, encodeURIComponent(name));
    makeFolder(this.folder);
    const [address] = resolveAddress(script, defaultListenAddress(script));
    const closed = script.host.network.reserve(address);
    script.onEnd(() => closed.close());
    defineAddressMacros(script, `${name}_closed`, closed.address);
  }

  configure(text: string): void {
    for (const name of [CLI_LISTENER, ...listenerNames(text)]) this.listener(name);
    this.configuration = text;
  }

  /** With `complaint`, HAProxy must refuse the configuration and say that. */
  async checkConfiguration(text: string, complaint?: Word): Promise<void> {
    this.configure(text);
    const program = this.launch(['-c']);
    const expected = new ExpectedEnding();
    expected.code = complaint ? 1 : 0;
    const ending = await this.top.wait(`${this.name} to check its configuration`, program.ending);
    expected.check(this.name, ending, program.output);
    if (!complaint || program.output.includes(complaint.text)) return;
    throw new ExpectationFailure(`Expected ${this.name} to say ${brief(complaint.text)}`, {
      at: complaint.span,
      details: lastLines(program.output),
    });
  }

  async start(): Promise<void> {
    const { script, name, isDaemon, hasMaster } = this;
    if (this.program) throw new ScriptError(`${name} is started already`);
    const pidFile = join(this.folder, 'pid');
    rmSync(pidFile, { force: true });
    const flags = [isDaemon ? '-D' : '-d'];
    if (hasMaster) flags.push('-W', ...this.masterCliFlags());
    if (isDaemon || hasMaster) flags.push('-p', pidFile);
    const program = (this.program = this.launch(flags));
    this.isStopping = false;
    this.background.start(() => this.watch(program, this.top.span));
    if (isDaemon || hasMaster) await program.followPidFile(this.top, pidFile);
    script.macros.define(`${name}_pid`, toBytes(String(program.processId)));
    script.macros.define(`${name}_name`, toBytes(this.folder));
  }

  async talk(listenerName: string, commands: Word): Promise<void> {
    const { script, top, name } = this;
    if (!this.program) return void this.postponed.push(() => this.talk(listenerName, commands));
    const listener = this.listeners.get(listenerName);
    if (!listener) throw new ScriptError(`${name} has no master CLI: start it with -W -S`);
    await runCli({ script, actor: top }, name, listener.address, commands);
  }

  async stop(): Promise<void> {
    if (!this.program) await this.start();
    for (const talk of this.postponed.splice(0)) await talk();
    // One that is meant to fail gets the time to do so.
    if (this.isDaemon || !this.expectedCode || this.expectedCode === INTERRUPTED_MASTER_CODE) {
      this.isStopping = true;
      await this.program?.interrupt(this.top);
    }
    await this.background.settle(this.top);
    this.program = undefined;
  }

  async finish(): Promise<void> {
    if (this.program) await this.stop();
  }

  dispose(): void {
    for (const listener of this.listeners.values()) listener.close();
  }

  private listener(name: string): Listener {
    const { script, listeners } = this;
    const listener = listeners.get(name) ?? listen(script, defaultListenAddress(script));
    listeners.set(name, listener);
    defineAddressMacros(script, `${this.name}_${name}`, listener.address);
    return listener;
  }

  private masterCliFlags(): string[] {
    if (!this.hasMasterCli) return [];
    this.listener(MASTER_CLI_LISTENER);
    return ['-S', `fd@${inheritedAs(this.listeners, MASTER_CLI_LISTENER)}`];
  }

  private launch(flags: readonly string[]): Program {
    const { script, shellWords } = this;
    if (this.configuration === undefined)
      throw new ScriptError(`${this.name} has no configuration`);
    // Expanded this late so that it can name its own listeners, and those of later instances.
    const configuration =
      preamble(join(this.folder, 'stats.sock')) + script.macros.expandText(this.configuration);
    const file = join(this.folder, 'cfg');
    writeFileSync(file, configuration, 'latin1');
    this.actor.note(`haproxy ${flags.join(' ')} -f ${toBytes(file)}${shellWords}`, configuration);
    const descriptors = new Map([...this.listeners].map(([name, each]) => [name, each.descriptor]));
    const options = { flags: [...flags, '-f', file], shellWords: asBytes(shellWords), descriptors };
    return new Program(script, this.actor, options);
  }

  private async watch(program: Program, startedAt: Span | undefined): Promise<void> {
    const ending = await this.actor.wait('HAProxy to end', program.ending);
    const expected = new ExpectedEnding();
    expected.code = this.expectedCode ?? 0;
    if (this.isStopping) {
      expected.sentSignal = SIGINT;
      if (this.hasMaster && ending.code === INTERRUPTED_MASTER_CODE) return;
    }
    expected.check(this.name, ending, program.output, startedAt);
  }
}
