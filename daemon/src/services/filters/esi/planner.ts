import { Tag } from '../../../facts/telemetry/writer.js';
import type { FilterContext } from '../filter.js';
import { Checksum } from '../gzip/checksum.js';
import type { Deflater } from '../gzip/deflater.js';
import type { IncludeTarget } from './element.js';
import { type EsiListener, EsiParser, type Mark } from './parser.js';
import { encodePlan, type PlanStep } from './plan.js';

/** An include takes up to three. */
export const MAXIMUM_PLAN_STEPS = 300_000;

/**
 * Turns a document into the plan for delivering it. With a deflater, it also compresses the
 * document so that each run which is kept can be sent without the others.
 */
export class EsiPlanner implements EsiListener {
  private readonly parser: EsiParser;
  private readonly steps: PlanStep[] = [];
  /** The gzip header is the first run, and is dropped. */
  private current: Mark = 'drop';
  private isRunEmpty = false;
  /** In the stored body. It is also how problems say where they are. */
  private runStart = 0;
  private plainBytes = 0;
  private checksum = new Checksum();

  constructor(
    private readonly context: FilterContext,
    baseUrl: string,
    private readonly deflater?: Deflater,
  ) {
    this.parser = new EsiParser(this, baseUrl, context.parameters.feature);
  }

  get isOverfull(): boolean {
    return this.steps.length > MAXIMUM_PLAN_STEPS;
  }

  push(data: Buffer): void {
    this.parser.push(data.toString('latin1'));
  }

  /** Gives the plan, or undefined if the document has no ESI in it. */
  finish(): string | undefined {
    this.parser.finish();
    this.endRun();
    return this.parser.hasFoundEsi ? encodePlan(this.steps) : undefined;
  }

  mark(mark: Mark, text: string): void {
    if (mark !== this.current) this.endRun();
    this.current = mark;
    if (text === '') return;
    this.isRunEmpty = false;
    this.plainBytes += text.length;
    if (!this.deflater) return;
    const data = Buffer.from(text, 'latin1');
    if (mark === 'keep') this.checksum.add(data);
    this.deflater.write(data);
  }

  /** It lies within a run that is dropped, so its place among the kept ones is plain. */
  include({ url, host }: IncludeTarget, continuesOnError: boolean): void {
    this.steps.push(['include', url, host, continuesOnError]);
  }

  problem(severity: 'ERR' | 'WARN', message: string): void {
    const { log, counters } = this.context;
    counters.main[severity === 'ERR' ? 'esi_errors' : 'esi_warnings']++;
    log.text(Tag.ESI_xmlerror, `${severity}: after ${this.runStart} ${message}`);
  }

  refused(message: string): void {
    this.context.log.text(Tag.ESI_xmlerror, `WARN: ${message}`);
  }

  private endRun(): void {
    if (this.isRunEmpty) return;
    this.isRunEmpty = true;
    // What is kept must not refer back to what is dropped.
    this.deflater?.flush(this.current === 'drop' ? 'forget' : 'align');
    const runEnd = this.deflater?.outputBytes ?? this.plainBytes;
    const storedBytes = runEnd - this.runStart;
    const { crc, length } = this.checksum;
    this.runStart = runEnd;
    this.checksum = new Checksum();
    if (storedBytes === 0) return;
    this.steps.push(
      this.current === 'keep' ? ['keep', storedBytes, crc, length] : ['drop', storedBytes],
    );
  }
}
