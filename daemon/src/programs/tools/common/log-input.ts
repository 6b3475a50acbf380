import { asBytes, toText } from '../../../base/bytes.js';
import type { Host } from '../../../base/host/index.js';
import { compileRegex, RegexLimitError } from '../../../base/regex/regex.js';
import type { LogRecord } from '../../../facts/telemetry/log/record.js';
import { compileQuery, type Query } from '../../../facts/telemetry/query/query.js';
import { DEFAULT_GROUPER_OPTIONS, Grouper } from '../../../facts/telemetry/reading/grouper.js';
import { type CursorOutcome, LogCursor } from '../../../facts/telemetry/reading/log-cursor.js';
import type { PatternCompiler } from '../../../facts/telemetry/reading/patterns.js';
import { RecordFilter } from '../../../facts/telemetry/reading/record-filter.js';
import type {
  Transaction,
  TransactionGroup,
} from '../../../facts/telemetry/reading/transaction.js';
import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';
import { type DaemonChoice, DEFAULT_PATIENCE_SECONDS, waitForDaemon } from './attach.js';
import type { RateLimit } from './rate-limit.js';
import { SavedLogCursor } from './saved-log.js';
import { warn } from './tool.js';

const REGEX_LIMITS = { pcre2_match_limit: 10_000_000, pcre2_depth_limit: 10_000 };
const LONGEST_WAIT_SECONDS = 1;
const LAST_READ_SECONDS = 1;

export interface LogConsumer {
  group(group: TransactionGroup): void;
  /** There is nothing more to read for now. */
  idle?(): void;
  /** Awaited between two reads, to slow the reading down. */
  pace?(): Promise<void>;
  /** What becomes of remarks such as "Log overrun". By default they go to standard error. */
  notice?(message: string): void;
}

type Outcome = CursorOutcome | 'ended';

interface Source {
  read(records: LogRecord[]): Outcome;
  nextChange(timeoutSeconds: number): Promise<void>;
  close(): void;
}

/** Where a tool's records come from, how they are grouped, and which groups it gets. */
export class LogInput implements DaemonChoice {
  instanceName: string | undefined;
  patienceSeconds = DEFAULT_PATIENCE_SECONDS;
  savedLog: string | undefined;
  /** `-d`: what the ring holds now, and no more. */
  readsOldRecords = false;
  groupsWanted = Infinity;
  rateLimit: RateLimit | undefined;
  readonly grouper = { ...DEFAULT_GROUPER_OPTIONS };
  /** As Latin-1. */
  readonly queries: string[] = [];
  readonly filter: RecordFilter;

  private query: Query | undefined;
  private source: Source | undefined;
  private live: LogCursor | undefined;
  /** Once told to stop, it reads on until the log's end or this time. */
  private stopsAt = Infinity;
  private isAbandoned = false;
  private readonly chores: ((grouper: Grouper) => void)[] = [];

  constructor(private readonly host: Host) {
    this.filter = new RecordFilter(this.compilePattern);
  }

  /** The daemon's `-i`, or the file. */
  get title(): string {
    return this.savedLog ?? this.live?.identity ?? '';
  }

  private get isStopped(): boolean {
    return this.stopsAt < Infinity;
  }

  /** Throws if the options do not go together. */
  check(): void {
    if (this.savedLog !== undefined && this.instanceName !== undefined)
      throw new TelemetryError('Only one of -n and -r options may be used');
    if (this.queries.length === 0) return;
    try {
      this.query = compileQuery(this.queries.join('\n'), {
        ignoresCase: this.filter.ignoresCase,
        compilePattern: this.compilePattern,
      });
    } catch (error) {
      throw error instanceof TelemetryError
        ? new TelemetryError(toText(asBytes(error.message)))
        : error;
    }
    if (!this.query) throw new TelemetryError('Query expression error:\nThe query is empty');
  }

  async open(): Promise<void> {
    process.on('SIGINT', () => this.stop()).on('SIGTERM', () => this.stop());
    process.on('SIGUSR1', () => this.chores.push((grouper) => grouper.flush()));
    if (this.savedLog !== undefined) {
      this.source = new SavedLogCursor(this.savedLog);
    } else {
      const folder = await waitForDaemon(
        this.host,
        this,
        () => this.isStopped,
        this.readsOldRecords,
      );
      this.source = this.live = new LogCursor(
        this.host,
        folder,
        this.readsOldRecords ? 'oldest' : 'newest',
      );
    }
  }

  /** Ends `feed`, once it has handed over what has been logged so far. */
  stop(): void {
    this.stopsAt = Math.min(this.stopsAt, this.host.clock.monotonic() + LAST_READ_SECONDS);
    if (!this.live) this.source?.close();
  }

  /** Runs a task after the next read, so that it comes between two groups. */
  between(task: () => void): void {
    this.chores.push(task);
  }

  /** Whether -b, -c and -E let a transaction of a group through. */
  shows({ type, reason }: Transaction): boolean {
    const { wantsBackend, wantsClient, withSubRequests } = this.filter;
    if (type === 'raw' || (!wantsBackend && !wantsClient)) return true;
    return type === 'req'
      ? wantsClient && (reason !== 'esi' || withSubRequests)
      : type === 'bereq' && wantsBackend;
  }

  async feed(consumer: LogConsumer): Promise<void> {
    const source = this.source!;
    const { withSubRequests, wantsClient } = this.filter;
    const options = { ...this.grouper, withSubRequests: withSubRequests || !wantsClient };
    const grouper = new Grouper(options, (group) => this.admits(group) && consumer.group(group));
    for (;;) {
      const records: LogRecord[] = [];
      const outcome = source.read(records);
      const now = this.host.clock.monotonic();
      for (const record of records) grouper.add(record, now);
      if (this.isFinished(outcome, now)) break;
      if (outcome === 'overrun' || outcome === 'abandoned') grouper.flush();
      const remark = this.remarkOn(outcome, records.length);
      if (remark) (consumer.notice ?? ((text) => warn(this.host, text)))(remark);
      for (const chore of this.chores.splice(0)) chore(grouper);
      grouper.advance(now);
      await consumer.pace?.();
      const isIdle = outcome === 'drained' && !this.isStopped;
      if (isIdle) consumer.idle?.();
      // Also a busy log must leave signals and the screen their turn.
      await (isIdle ? source.nextChange(LONGEST_WAIT_SECONDS) : new Promise(setImmediate));
    }
    source.close();
  }

  private isFinished(outcome: Outcome, now: number): boolean {
    if (outcome === 'ended' || this.groupsWanted <= 0 || now >= this.stopsAt) return true;
    if (!this.live) return this.isStopped;
    return (
      (this.isStopped || this.readsOldRecords) && (outcome === 'drained' || outcome === 'abandoned')
    );
  }

  private remarkOn(outcome: Outcome, recordCount: number): string | undefined {
    const wasAbandoned = this.isAbandoned;
    this.isAbandoned = outcome === 'abandoned' || (wasAbandoned && recordCount === 0);
    if (outcome === 'overrun') return 'Log overrun';
    if (outcome === 'abandoned') return 'Log abandoned (vsm)';
    return wasAbandoned && !this.isAbandoned ? 'Log reacquired' : undefined;
  }

  private admits(group: TransactionGroup): boolean {
    const [{ type, records }] = group;
    const isLoneTransaction = type === 'raw' || this.grouper.grouping === 'vxid';
    if (this.groupsWanted <= 0 || (isLoneTransaction && !this.filter.showsSide(records[0].side)))
      return false;
    if (
      this.query?.(group) === false ||
      this.rateLimit?.admits(this.host.clock.monotonic()) === false
    )
      return false;
    this.groupsWanted--;
    return true;
  }

  private get compilePattern(): PatternCompiler {
    return (pattern, ignoreCase) => {
      const environment = { host: this.host, parameters: REGEX_LIMITS };
      const regex = compileRegex(pattern, environment, { ignoreCase });
      return { test: (subject) => matchesWithinLimits(regex, subject) };
    };
  }
}

/** A request must not be able to end a logger by making a pattern too costly. */
function matchesWithinLimits(regex: { test(subject: string): boolean }, subject: string): boolean {
  try {
    return regex.test(subject);
  } catch (error) {
    if (error instanceof RegexLimitError) return false;
    throw error;
  }
}
