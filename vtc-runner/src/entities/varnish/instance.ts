import { join } from 'node:path';
import {
  asBytes,
  CliClient,
  type CliResponse,
  CliStatus,
  type Connection,
  type Exit,
  SystemError,
  toBytes,
} from '../../../../daemon/src/index.js';
import { ExpectationFailure, HarnessError, type Actor, type Script } from '../../engine/index.js';
import { chooseDriver } from './choose-driver.js';
import { commandLine, type StartUp } from './command-line.js';
import type { DaemonDriver, DaemonProcess } from './driver.js';
import { LogTracer, type LogListener } from './log-tracer.js';

const OUTPUT_LINES_KEPT = 30;
const LONGEST_OUTPUT_LINE = 4096;

export function describeExit(exit: Exit): string {
  return 'code' in exit ? `exited with code ${exit.code}` : `was killed by ${exit.signal}`;
}

/** One life of a daemon's manager: its process, its CLI connection and its log. */
export class Instance {
  readonly driver: DaemonDriver;
  /** The last lines that the process wrote. */
  readonly output: string[] = [];
  tracer: LogTracer | undefined;
  private process: DaemonProcess | undefined;
  private cli: CliClient | undefined;
  private unfinishedLine = '';

  constructor(
    private readonly script: Script,
    private readonly actor: Actor,
    readonly workDirectory: string,
    private readonly listeners: readonly LogListener[],
  ) {
    this.driver = chooseDriver(script, workDirectory);
  }

  /** Starts the manager, and waits for it to call back. */
  async launch(caller: Actor, startUp: StartUp): Promise<void> {
    const { name } = this.actor;
    const { host, macros } = this.script;
    const listener = host.network.listen(
      { family: 'ipv4', ip: '127.0.0.1', port: 0 },
      { backlog: 1 },
    );
    try {
      const cliAddress = `127.0.0.1 ${'port' in listener.address ? listener.address.port : 0}`;
      const words = commandLine(this.script, this.driver, startUp, {
        name: asBytes(name),
        workDirectory: this.workDirectory,
        cliAddress,
      });
      this.actor.note('starts', toBytes(words.join(' ')));
      this.process = this.driver.start(words, (text) => this.takeOutput(text));
      macros.define(`${name}_pid`, toBytes(String(this.process.id)));
      const call = new Promise<Connection | SystemError>((resolve) =>
        listener.startAccepting(resolve),
      );
      await this.greet(
        caller,
        await caller.wait(`${name} to start`, Promise.race([call, this.process.exit])),
      );
    } finally {
      listener.close();
    }
  }

  async ask(caller: Actor, command: string): Promise<CliResponse> {
    const [firstLine] = command.split('\n', 1);
    const peer = this.actor.name;
    caller.sent({
      peer,
      text: firstLine,
      detail: command.slice(firstLine.length + 1) || undefined,
    });
    const response = await caller.wait(
      `${peer} to answer "${firstLine}"`,
      this.askQuietly(command),
    );
    caller.received({ peer, text: String(response.status), detail: response.text || undefined });
    return response;
  }

  /** With no trace and no actor: for a script that has already failed. */
  async askQuietly(command: string): Promise<CliResponse> {
    const response = await this.cli?.ask(command);
    this.tracer?.drain();
    return response ?? { status: CliStatus.communication, text: 'The daemon did not start' };
  }

  /** Lets the manager exit by itself. */
  end(caller: Actor): Promise<Exit> {
    this.cli?.close();
    this.process?.closeInput();
    return caller.wait(
      `${this.actor.name} to exit`,
      this.process?.exit ?? Promise.resolve({ code: 0 }),
    );
  }

  async dispose(): Promise<void> {
    this.tracer?.close();
    this.cli?.close();
    this.driver.close();
    this.process?.kill();
    await this.process?.exit;
  }

  private async greet(caller: Actor, arrival: Connection | SystemError | Exit): Promise<void> {
    const { name } = this.actor;
    if (arrival instanceof SystemError)
      throw new HarnessError(`Cannot accept the CLI connection of ${name}: ${arrival.message}`);
    if (!('setHandler' in arrival)) {
      throw new ExpectationFailure(`${name} ${describeExit(arrival)} while it was starting`, {
        details: this.output,
      });
    }
    this.cli = new CliClient(arrival);
    const readSecret = (): Buffer =>
      this.script.host.files.read(join(this.workDirectory, '_.secret'));
    const greeting = await caller.wait(
      `the greeting of ${name}`,
      this.cli.authenticate(readSecret),
    );
    if (greeting.status !== CliStatus.ok) {
      throw new ExpectationFailure(
        `${name} refused the CLI connection with status ${greeting.status}`,
        { details: [greeting.text, ...this.output] },
      );
    }
    this.driver.connected(this.cli, greeting.text);
    this.tracer = new LogTracer(
      this.script.host,
      this.actor,
      this.driver.openLog('oldest'),
      this.listeners,
    );
  }

  private takeOutput(text: string): void {
    const lines = (this.unfinishedLine + text).split('\n');
    this.unfinishedLine = lines.pop()!.slice(0, LONGEST_OUTPUT_LINE);
    for (const line of lines.filter((each) => each.trim() !== '')) {
      this.actor.note(`output: ${line}`);
      if (this.output.push(line) > OUTPUT_LINES_KEPT) this.output.shift();
    }
  }
}
