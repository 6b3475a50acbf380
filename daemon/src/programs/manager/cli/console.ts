import type { Bytes } from '../../../base/bytes.js';
import type { Clock } from '../../../base/host/index.js';
import {
  type CliCommand,
  type CliDescription,
  CliError,
  type CliResponse,
  CliStatus,
  describeCommand,
  expectOk,
  respond,
  runCommand,
  UNKNOWN_REQUEST,
} from '../../../facts/cli/index.js';
import type { Parameters } from '../../../facts/tables/parameters.js';
import type { ChangeQueue } from '../basics/change-queue.js';
import type { Journal } from '../basics/journal.js';
import { bindCommand, type ManagerCommand } from '../basics/manager-command.js';
import type { Workers } from '../workers/workers.js';

const TRUNCATION_NOTICE = '!\n[response was truncated]\n';

/** These change what is served, so workers that are draining get them too. */
const FOR_EVERY_WORKER = ['ban', 'backend.set_health'];

/** Runs CLI commands: the manager's own here, and any other in the worker. */
export class Console {
  private readonly commands = new Map<string, CliCommand>();

  constructor(
    private readonly clock: Clock,
    private readonly journal: Journal,
    private readonly parameters: Parameters,
    private readonly changes: ChangeQueue,
    private readonly workers: Workers,
  ) {}

  add<Parts>(table: readonly ManagerCommand<Parts>[], parts: NoInfer<Parts>): void {
    for (const row of table) {
      const command = bindCommand(row, parts, this.changes);
      this.commands.set(command.name, command);
    }
  }

  /** `words` is an error for a line that could not be split. */
  async execute(words: readonly Bytes[] | CliError): Promise<CliResponse> {
    if (words instanceof CliError)
      return { status: words.status, text: UNKNOWN_REQUEST + words.message };
    try {
      return this.limit(await respond(() => this.dispatch(words)));
    } catch (error) {
      // One faulty command must not take the sockets down with the manager.
      this.journal.write('Error', `CLI command ${words[0]} failed: ${(error as Error).stack}`);
      return { status: CliStatus.cannot, text: `Internal error: ${(error as Error).message}` };
    }
  }

  /** The worker's commands too, while one runs. */
  async describeAll(): Promise<CliDescription[]> {
    const own = [...this.commands.values()].map(describeCommand);
    const workers = (await this.workers.current?.report())?.commands ?? [];
    return [...own, ...workers.filter(({ name }) => !this.commands.has(name))].sort((one, other) =>
      one.name < other.name ? -1 : 1,
    );
  }

  private dispatch(words: readonly Bytes[]): string | Promise<string> {
    const command = this.commands.get(words[0]);
    if (command) return runCommand(command, words, this.clock.now());
    if (/^[A-Z]/.test(words[0])) {
      throw new CliError(CliStatus.unknown, `${UNKNOWN_REQUEST}all commands are in lower-case.\n`);
    }
    return this.changes.run(() => this.forward(words));
  }

  /** Has the worker run a command. For use inside a change. */
  async forward(words: readonly Bytes[]): Promise<string> {
    const { current, all } = this.workers;
    if (!current) {
      const text =
        "Unknown request in manager process (child not running).\nType 'help' for more info.";
      throw new CliError(CliStatus.unknown, text);
    }
    const recipients = FOR_EVERY_WORKER.includes(words[0]) ? all : [current];
    const responses = await Promise.all(
      recipients.map((worker) => worker.ask({ kind: 'command', words })),
    );
    return expectOk(responses[recipients.indexOf(current)]);
  }

  private limit({ status, text }: CliResponse): CliResponse {
    const limitBytes = this.parameters.cli_limit;
    if (text.length <= limitBytes) return { status, text };
    return {
      status: status === CliStatus.ok ? CliStatus.truncated : status,
      text: text.slice(0, limitBytes - TRUNCATION_NOTICE.length) + TRUNCATION_NOTICE,
    };
  }
}
