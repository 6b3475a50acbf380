import { asBytes } from '../../../base/bytes.js';
import type {
  Channel,
  Child,
  Clock,
  Exit,
  Host,
  Listener,
  Timer,
} from '../../../base/host/index.js';
import type { Order, ToManager, ToWorker, WorkerReport } from '../../../control/protocol.js';
import { type CliResponse, CliStatus } from '../../../facts/cli/index.js';
import type { Parameters } from '../../../facts/tables/parameters.js';
import type { Journal } from '../basics/journal.js';

const LONGEST_LINE_BYTES = 4096;
const LAST_WORDS_BYTES = 8192;

const WORKER_IS_GONE: CliResponse = {
  status: CliStatus.communication,
  text: 'CLI communication error (the worker has ended)',
};

/** How a worker ended. */
export interface WorkerEnd {
  readonly exit: Exit;
  /** What it said of its own failure, or why it was given up on. */
  readonly panic: string | undefined;
  /** The end of its standard output and error. */
  readonly lastWords: string;
  /** The manager ended it on purpose. */
  readonly wasDismissed: boolean;
}

export interface WorkerObserver {
  /** One of its tasks has failed, and it goes on. */
  onFault(worker: WorkerProcess, text: string): void;
  onEnd(worker: WorkerProcess, end: WorkerEnd): void;
}

/** A process that does nothing until it is configured, and ends when the manager does. */
export function spawnWorker({ processes }: Host): Child {
  // Only the manager speaks to the service manager.
  const environment = { ...processes.environment, NOTIFY_SOCKET: undefined };
  return processes.start('vtcd-worker', { arguments: [], environment, withChannel: true });
}

/** The manager's handle on one worker. One that does not answer in time is killed. */
export class WorkerProcess {
  readonly id: number;
  readonly ended: Promise<void>;
  hasEnded = false;
  /** Set when it failed to answer in time. */
  isUnresponsive = false;
  private readonly channel: Channel | undefined;
  private readonly waiting = new Map<number, (response: CliResponse) => void>();
  private readonly pingTimer: Timer;
  private lastOrderId = 0;
  private panic: string | undefined;
  private wasDismissed = false;
  private unfinishedLine = '';
  private lastWords = '';

  constructor(
    private readonly child: Child,
    private readonly clock: Clock,
    private readonly journal: Journal,
    private readonly parameters: Parameters,
    private readonly observer: WorkerObserver,
  ) {
    this.id = this.child.id;
    this.channel = this.child.channel;
    this.channel?.onMessage((message) => this.receive(message as ToManager));
    this.pingTimer = clock.timer(() => void this.ping());
    this.relayOutput();
    this.ended = new Promise((resolve) =>
      this.child.onExit((exit) => {
        this.cleanUp();
        const { panic, lastWords, wasDismissed } = this;
        observer.onEnd(this, { exit, panic, lastWords, wasDismissed });
        resolve();
      }),
    );
  }

  /** Never rejects: a worker that has ended answers with status 400. */
  ask(
    order: Order,
    listener?: Listener,
    timeoutSeconds = this.parameters.cli_timeout,
  ): Promise<CliResponse> {
    if (this.hasEnded) return Promise.resolve(WORKER_IS_GONE);
    const id = ++this.lastOrderId;
    const deadline = this.clock.after(timeoutSeconds, () => this.giveUp(timeoutSeconds));
    this.channel?.send({ id, order } satisfies ToWorker, listener);
    return new Promise((resolve) =>
      this.waiting.set(id, (response) => {
        deadline.cancel();
        this.waiting.delete(id);
        resolve(response);
      }),
    );
  }

  async report(): Promise<WorkerReport | undefined> {
    const { status, text } = await this.ask({ kind: 'report' });
    return status === CliStatus.ok ? (JSON.parse(text) as WorkerReport) : undefined;
  }

  schedulePing(): void {
    if (!this.hasEnded) this.pingTimer.set(this.parameters.ping_interval || Infinity);
  }

  /** Ends it at once, as no fault of its own. */
  dismiss(): void {
    if (this.hasEnded) return;
    this.wasDismissed = true;
    this.child.signal('SIGKILL');
  }

  private async ping(): Promise<void> {
    await this.ask({ kind: 'command', words: [asBytes('ping')] });
    this.schedulePing();
  }

  private giveUp(timeoutSeconds: number): void {
    if (this.isUnresponsive) return;
    this.isUnresponsive = true;
    this.panic ??= `The worker did not answer the manager within ${timeoutSeconds} seconds, and was killed.\n`;
    this.journal.write('Error', `Child (${this.id}) not responding to CLI, killed it.`);
    this.child.signal('SIGKILL');
  }

  private receive(message: ToManager): void {
    if (message.kind === 'response') this.waiting.get(message.id)?.(message.response);
    else if (message.kind === 'panic') this.panic = message.text;
    else this.observer.onFault(this, message.text);
  }

  private relayOutput(): void {
    const ignore = (): void => {};
    this.child.standardStreams.setHandler({
      onData: (bytes) => {
        const text = bytes.toString('latin1');
        this.lastWords = (this.lastWords + text).slice(-LAST_WORDS_BYTES);
        const lines = (this.unfinishedLine + text).split('\n');
        this.unfinishedLine = (lines.pop() ?? '').slice(0, LONGEST_LINE_BYTES);
        for (const line of lines) this.journal.write('Info', `Child (${this.id}) said ${line}`);
      },
      onEnd: ignore,
      onDrain: ignore,
      onError: ignore,
    });
  }

  private cleanUp(): void {
    this.hasEnded = true;
    this.pingTimer.cancel();
    this.channel?.close();
    this.child.standardStreams.abort();
    for (const answer of [...this.waiting.values()]) answer(WORKER_IS_GONE);
  }
}
