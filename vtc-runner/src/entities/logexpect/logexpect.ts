import {
  compileQuery,
  DEFAULT_GROUPER_OPTIONS,
  Grouper,
  QueryError,
  RecordFilter,
  type TransactionGroup,
  type LogRecord,
  type PatternCompiler,
  type Query,
  type RecordCursor,
} from '../../../../daemon/src/index.js';
import {
  compilePattern,
  ExpectationFailure,
  HarnessError,
  ScriptError,
  type Actor,
  type Entity,
  type Script,
  type Word,
} from '../../engine/index.js';
import { FINAL_WAIT_SECONDS } from '../../engine/outstanding.js';
import { withoutCoverageMarks } from '../../vcl-files/coverage-counter.js';
import { Background } from '../background.js';
import { describeRecord } from '../varnish/log-tracer.js';
import type { Varnish } from '../varnish/varnish.js';
import { Matcher } from './matcher.js';
import type { Step } from './steps.js';

const LATER_RECORDS_KEPT = 500;
/** A daemon logs the end of a transaction a moment after its client has finished. */
const LENIENT_WAIT_SECONDS = 1;

const compileScriptPattern: PatternCompiler = (pattern, ignoreCase) =>
  compilePattern(pattern, { ignoreCase });

/** Watches a daemon's log for a sequence of records. Its settings last from one run to the next. */
export class LogExpect implements Entity {
  readonly kind = 'logexpect';
  readonly filter = new RecordFilter(compileScriptPattern);
  readonly grouper = { ...DEFAULT_GROUPER_OPTIONS };
  readonly background: Background;
  daemon: Varnish | undefined;
  startsAtOldest = false;
  query: Word | undefined;
  steps: readonly Step[] = [];
  expectsFailure = false;
  tracesMisses = false;

  private readonly actor: Actor;
  private matcher: Matcher | undefined;
  private mismatch: ExpectationFailure | undefined;
  private isWatching = false;
  private startedByCommand = 0;
  /** What had already been read behind the record that did not match. */
  private later: LogRecord[] = [];

  constructor(
    private readonly script: Script,
    readonly name: string,
  ) {
    this.actor = script.actor(this.kind, name);
    this.background = new Background(this.actor);
  }

  async start(caller: Actor): Promise<void> {
    if (!this.daemon)
      throw new ScriptError(`${this.name} has no daemon to read from`, { hint: 'Add -v v1.' });
    const query = this.compileQuery();
    caller.object(this.hiddenBan());
    const driver = await this.daemon.driver(caller);
    await caller.wait(`the log of ${this.daemon.name}`, driver.catchUp());
    const matcher = new Matcher(this.steps, this.expectsFailure);
    this.matcher = matcher;
    for (const { at } of this.steps) this.script.markChecked(at);
    this.mismatch = undefined;
    this.later = [];
    this.startedByCommand = caller.commandCount;
    const cursor = withoutCoverageMarks(driver.openLog(this.startsAtOldest ? 'oldest' : 'newest'));
    this.background.start(() => this.watch(cursor, matcher, query).finally(() => cursor.close()));
  }

  /** One that was started and not waited for is waited for now. */
  async finish(top: Actor): Promise<void> {
    const { host, settings } = this.script;
    const seconds = settings.lenient ? LENIENT_WAIT_SECONDS : FINAL_WAIT_SECONDS;
    const timer = host.clock.after(seconds, () => this.giveUp(top));
    await this.background.settle(top).finally(() => timer.cancel());
  }

  /**
   * varnishtest cancels one that nobody waits for, and so passes scripts whose records never come.
   * It fails only one that has had no time to begin waiting, as after the script's last command.
   */
  private giveUp(top: Actor): void {
    const { at, written } = this.matcher!.awaited ?? {};
    if (!at) return;
    const message = `The script ended, and ${this.name} has not seen ${written}`;
    const wait = `"logexpect ${this.name} -wait"`;
    if (this.startedByCommand === top.commandCount)
      return this.actor.fail(new ExpectationFailure(message, { at }));
    if (!this.script.settings.lenient) {
      const hint = `It was given ${FINAL_WAIT_SECONDS} s, and ${wait} waits longer.`;
      return this.actor.fail(new ExpectationFailure(message, { at, hint, isExcusable: true }));
    }
    this.actor.warn(message, at, `${wait} makes that a failure.`);
    this.isWatching = false;
    this.background.cancel();
  }

  summary(): string[] {
    const isStuck = this.isWatching && !this.mismatch;
    return isStuck || this.later.length > 0 ? (this.matcher?.nearest(this.later) ?? []) : [];
  }

  private hiddenBan(): ScriptError | undefined {
    const hidden = this.steps.find(
      (step) =>
        step.kind === 'forbid' && typeof step.tag !== 'string' && !this.filter.mayShow(step.tag),
    );
    const message = `The options of ${this.name} leave this tag out, so this cannot fail`;
    return (
      hidden &&
      new ScriptError(message, { at: hidden.at, hint: 'Add the tag to -i, or take it from -x.' })
    );
  }

  private compileQuery(): Query | undefined {
    const { query } = this;
    try {
      return (
        query &&
        compileQuery(query.text, {
          ignoresCase: this.filter.ignoresCase,
          compilePattern: compileScriptPattern,
        })
      );
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
      throw new ScriptError(`Bad query: ${error.reason}`, {
        at: query?.spanOf(error.offset, error.offset + error.length),
      });
    }
  }

  private async watch(
    cursor: RecordCursor,
    matcher: Matcher,
    query: Query | undefined,
  ): Promise<void> {
    const { clock } = this.script.host;
    const options = { ...this.grouper, withSubRequests: this.filter.withSubRequests };
    const grouper = new Grouper(
      options,
      (group) => (!query || query(group)) && this.examine(group, matcher),
    );
    this.isWatching = true;
    this.read(cursor, grouper);
    while (matcher.awaited && !this.mismatch) {
      const change = cursor.nextChange(grouper.nextDeadline - clock.monotonic());
      await this.actor.wait(`the record ${matcher.awaited.written}`, change);
      this.read(cursor, grouper);
    }
    this.isWatching = false;
    if (this.mismatch && !this.expectsFailure) throw this.mismatch;
    if (!this.mismatch && this.expectsFailure)
      throw new ExpectationFailure(`${this.name} matched, and -err says that it must not`, {
        at: this.steps.at(-1)?.at,
      });
  }

  private read(cursor: RecordCursor, grouper: Grouper): void {
    const now = this.script.host.clock.monotonic();
    while (this.matcher?.awaited && !this.mismatch) {
      const records: LogRecord[] = [];
      const outcome = cursor.read(records);
      for (const record of records) grouper.add(record, now);
      if (outcome === 'drained') return grouper.advance(now);
      if (outcome === 'abandoned') grouper.flush();
      if (outcome === 'overrun') {
        throw new HarnessError(`The log was written faster than ${this.name} could read it`, {
          hint: 'Give the daemon a larger log: -arg "-p vsl_space=80m".',
        });
      }
    }
  }

  private examine(group: TransactionGroup, matcher: Matcher): void {
    for (const record of group.flatMap(({ records }) => records)) {
      if (!matcher.awaited || !this.filter.shows(record)) continue;
      if (!this.mismatch) this.offer(record, matcher);
      else if (this.later.length < LATER_RECORDS_KEPT && !this.expectsFailure)
        this.later.push(record);
    }
  }

  private offer(record: LogRecord, matcher: Matcher): void {
    try {
      if (matcher.take(record)) this.actor.note(`matched ${describeRecord(record)}`);
      else if (this.tracesMisses) this.actor.note(`skipped ${describeRecord(record)}`);
    } catch (error) {
      if (!(error instanceof ExpectationFailure)) throw error;
      this.mismatch = error;
    }
  }
}
