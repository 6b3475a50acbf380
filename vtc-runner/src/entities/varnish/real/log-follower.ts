import type { ChildProcess } from 'node:child_process';
import {
  CliStatus,
  Tag,
  type CliClient,
  type Clock,
  type LogRecord,
} from '../../../../../daemon/src/index.js';
import { RecordHistory } from './record-history.js';
import type { VarnishTools } from './tools.js';
import { parseRawLog } from './varnishlog-text.js';

/** The manager passes this command to the worker, which logs it. It matches no backend. */
const MARKER_COMMAND = 'backend.list vtc-marker-';
const MARKER_PATIENCE_SECONDS = 0.03;
/** Enough for a busy machine. If vsl_mask hides CLI records, no marker ever arrives. */
const MOST_MARKERS = 100;

function markerOf({ tag, text }: LogRecord): number | undefined {
  const prefix = `Rd ${MARKER_COMMAND}`;
  return tag === Tag.CLI && text.startsWith(prefix)
    ? parseInt(text.slice(prefix.length))
    : undefined;
}

/**
 * Follows a real Varnish's log through varnishlog, which starts at the end and does not say when it
 * has attached. So markers are logged until it prints one, and `varnishlog -d` supplies all that
 * came before that marker.
 */
export class LogFollower {
  readonly history: RecordHistory;
  private process: ChildProcess | undefined;
  private workerLife: string | undefined;
  /** What varnishlog has printed while the records before it are still missing. */
  private heldBack: LogRecord[] | undefined;
  private markersSent = 0;
  private markerSeen = 0;
  private onMarker = (): void => {};
  private isInsideMarker = false;
  private isClosed = false;
  private queue = Promise.resolve();

  constructor(
    private readonly clock: Clock,
    private readonly tools: VarnishTools,
  ) {
    this.history = new RecordHistory(clock);
  }

  /** Resolves when the history has all that the worker had logged at the call. */
  catchUp(cli: CliClient, workerLife: string | undefined): Promise<void> {
    this.queue = this.queue.then(async () => {
      if (workerLife === undefined || this.isClosed) return;
      if (workerLife !== this.workerLife) this.follow(workerLife);
      await this.awaitMarker(cli);
      if (this.heldBack) await this.fillIn(this.heldBack);
    });
    return this.queue;
  }

  close(): void {
    this.isClosed = true;
    this.process?.kill('SIGKILL');
  }

  private follow(workerLife: string): void {
    this.process?.kill('SIGKILL');
    this.workerLife = workerLife;
    this.heldBack = [];
    this.history.beginWorker();
    const process = this.tools.start('varnishlog', ['-g', 'raw']);
    this.process = process;
    let unfinished = '';
    process.stdout?.setEncoding('latin1').on('data', (text: string) => {
      unfinished += text;
      if (process !== this.process || !unfinished.endsWith('\n')) return;
      this.receive(parseRawLog(unfinished));
      unfinished = '';
    });
    // It would go on to the next worker's log by itself, but miss the first records of it.
    process.stderr?.on(
      'data',
      (text: Buffer) => text.includes('abandoned') && process.kill('SIGTERM'),
    );
  }

  private receive(records: LogRecord[]): void {
    if (this.heldBack) for (const record of records) this.heldBack.push(record);
    else this.publish(records);
    for (const record of records) this.markerSeen = markerOf(record) ?? this.markerSeen;
    this.onMarker();
  }

  private async awaitMarker(cli: CliClient): Promise<void> {
    const first = this.markersSent + 1;
    for (
      let count = 0;
      count < MOST_MARKERS && this.markerSeen < first && !this.isClosed;
      count++
    ) {
      const { status } = await cli.ask(`${MARKER_COMMAND}${++this.markersSent}`);
      const hasWorker = status === CliStatus.ok || status === CliStatus.parameter;
      await new Promise<void>((resolve) => {
        this.clock.after(MARKER_PATIENCE_SECONDS, resolve);
        this.onMarker = () => this.markerSeen >= first && resolve();
        this.onMarker();
      });
      if (!hasWorker) return;
    }
  }

  private async fillIn(heldBack: readonly LogRecord[]): Promise<void> {
    const dumped = parseRawLog(await this.tools.run('varnishlog', ['-d', '-g', 'raw']));
    const joint = heldBack.findIndex((record) => markerOf(record) !== undefined);
    const marker = joint < 0 ? NaN : markerOf(heldBack[joint]);
    const before = dumped.findIndex((record) => markerOf(record) === marker);
    this.heldBack = undefined;
    if (before >= 0) this.publish([...dumped.slice(0, before), ...heldBack.slice(joint)]);
    else this.publish(dumped.length > heldBack.length ? dumped : heldBack);
  }

  /** Scripts must not see the markers, nor the answers to them. */
  private publish(records: readonly LogRecord[]): void {
    this.history.add(
      records.filter((record) => {
        if (record.tag !== Tag.CLI) return true;
        const isAnswer = this.isInsideMarker;
        this.isInsideMarker = markerOf(record) !== undefined;
        return !isAnswer && !this.isInsideMarker;
      }),
    );
  }
}
