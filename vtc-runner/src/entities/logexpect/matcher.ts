import { distance } from 'fastest-levenshtein';
import type { LogRecord } from '../../../../daemon/src/index.js';
import { ExpectationFailure, ScriptError } from '../../engine/index.js';
import { describeRecord } from '../varnish/log-tracer.js';
import type { Expectation, RecordPattern, Step } from './steps.js';

const SKIPPED_KEPT = 2000;
const NEAREST_SHOWN = 5;
const CONTEXT_SHOWN = 4;

/** Walks through a logexpect's steps as records arrive. */
export class Matcher {
  private nextStep = 0;
  /** One expectation, or the alternatives that have not matched yet. */
  private pending: Expectation[] = [];
  private forbidden: RecordPattern[] = [];
  private lastMatch: LogRecord | undefined;
  private skipped: LogRecord[] = [];
  private skippedCount = 0;

  /** Under `-err`, the steps may end with a forbidden record, which is then the one to wait for. */
  constructor(
    private readonly steps: readonly Step[],
    private readonly expectsFailure: boolean,
  ) {
    this.advance();
  }

  /** Undefined once every step is done. */
  get awaited(): RecordPattern | undefined {
    return this.pending.at(0) ?? this.forbidden.at(0);
  }

  /** Says whether the record matched. Throws `ExpectationFailure` if it must not be there. */
  take(record: LogRecord): boolean {
    const ban = this.forbidden.find((pattern) => this.fits(pattern, record));
    if (ban)
      throw new ExpectationFailure('The log has a record that the script forbids', {
        at: ban.at,
        details: this.leadingUpTo(record),
      });
    const matched = this.pending.find((pattern) => this.fits(pattern, record));
    if (!matched) {
      this.skip(record);
      return false;
    }
    this.lastMatch = record;
    this.skipped = [];
    this.skippedCount = 0;
    this.pending = this.pending.filter((other) => other !== matched);
    if (this.pending.length === 0) this.advance();
    return true;
  }

  /** The records since the last match that come closest to what is awaited. */
  nearest(later: readonly LogRecord[] = []): string[] {
    const { awaited } = this;
    if (!awaited) return [];
    const ranked = [...this.skipped, ...later]
      .map((record, order) => ({ record, order, cost: this.unlikeness(awaited, record) }))
      .sort((a, b) => a.cost - b.cost || a.order - b.order);
    const shown = ranked.slice(0, NEAREST_SHOWN).sort((a, b) => a.order - b.order);
    if (shown.length === 0)
      return [this.lastMatch ? 'no record has followed the last match' : 'no record has arrived'];
    return ['nearest records:', ...shown.map(({ record }) => describeRecord(record))];
  }

  private skip(record: LogRecord): void {
    const { at, written } = this.awaited!;
    const skip = this.pending.at(0)?.skip ?? Infinity;
    if (skip === 'alternative' || this.skippedCount >= skip) {
      const within =
        skip === 'alternative' || skip === 0 ? 'as the next record' : `within ${skip + 1} records`;
      throw new ExpectationFailure(`Expected ${written} ${within}`, {
        at,
        label: `was ${describeRecord(record).trim().replace(/ +/g, ' ')}`,
        details: this.leadingUpTo(record),
      });
    }
    this.skippedCount++;
    if (this.skipped.push(record) > 2 * SKIPPED_KEPT) this.skipped.splice(0, SKIPPED_KEPT);
  }

  private leadingUpTo(record: LogRecord): string[] {
    return [
      ...(this.lastMatch ? [`matched ${describeRecord(this.lastMatch)}`] : []),
      ...this.skipped.slice(-CONTEXT_SHOWN).map((each) => `skipped ${describeRecord(each)}`),
      `found   ${describeRecord(record)}`,
    ];
  }

  private advance(): void {
    for (; this.nextStep < this.steps.length; this.nextStep++) {
      const step = this.steps[this.nextStep];
      const joinsPending =
        step.kind === 'expect' &&
        step.skip === 'alternative' &&
        this.pending.at(0)?.skip === 'alternative';
      if (this.pending.length > 0 && !joinsPending) return;
      if (step.kind === 'expect') this.pending.push(step);
      else if (step.kind === 'forbid') this.forbidden.push(step);
      else if (step.kind === 'allowAll') this.forbidden = [];
      else throw new ScriptError('The logexpect reached "abort"', { at: step.at });
    }
    if (this.pending.length > 0 || this.forbidden.length === 0 || this.expectsFailure) return;
    throw new ScriptError('The logexpect ends while this is still forbidden', {
      at: this.forbidden[0].at,
      hint: 'End with an "expect" for the last record that matters, then "fail clear".',
    });
  }

  private fits(pattern: RecordPattern, record: LogRecord): boolean {
    return (
      this.fitsPart(pattern, record, 'id') &&
      this.fitsPart(pattern, record, 'tag') &&
      (pattern.text?.test(record.text) ?? true)
    );
  }

  private fitsPart(pattern: RecordPattern, record: LogRecord, part: 'id' | 'tag'): boolean {
    const wanted = pattern[part];
    return (
      wanted === 'any' || record[part] === (wanted === 'same' ? this.lastMatch?.[part] : wanted)
    );
  }

  /** The right tag or the right text counts for most, then the right id, then a similar text. */
  private unlikeness(pattern: RecordPattern, record: LogRecord): number {
    const longer = Math.max(pattern.writtenText.length, record.text.length, 1);
    const textCost =
      (pattern.text?.test(record.text) ?? true)
        ? 0
        : 2 + distance(pattern.writtenText, record.text) / longer;
    return (
      (this.fitsPart(pattern, record, 'tag') ? 0 : 3) +
      (this.fitsPart(pattern, record, 'id') ? 0 : 1) +
      textCost
    );
  }
}
