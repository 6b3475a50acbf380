import picocolors from 'picocolors';
import { outcomeOf, tally, totalsLine } from '../../../reports/src/outcome.js';
import type { TestResult } from '../../../reports/src/results.js';
import { renderTest, type Verbosity } from '../../../reports/src/terminal.js';
import { oneLine, type Palette } from '../../../reports/src/text.js';

const REDRAW_MS = 250;
const CLEAR_LINE = '\r\x1b[K';

function isTerminal(stream: NodeJS.WriteStream): boolean {
  // On a pipe `isTTY` is undefined, which would leave the choice of colours to picocolors.
  return Boolean(stream.isTTY) && process.env.TERM !== 'dumb';
}

export function paletteFor(stream: NodeJS.WriteStream): Palette {
  const { NO_COLOR, FORCE_COLOR } = process.env;
  return picocolors.createColors(
    !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== '0' : isTerminal(stream)),
  );
}

/** GitHub's runner obeys commands in a job's output, also those that a tested server put there. */
export function inert(text: string): string {
  if (!process.env.GITHUB_ACTIONS || !/^[ \t]*::|##\[/m.test(text)) return text;
  const token = crypto.randomUUID();
  return `::stop-commands::${token}\n${text}::${token}::\n`;
}

/** Prints each result as it comes. On a terminal, a line of progress stays below them. */
export class Display {
  readonly palette: Palette;
  private readonly running: string[] = [];
  private readonly counts = tally([]);
  private readonly startedAtMs = performance.now();
  private finishedCount = 0;
  private ticker: NodeJS.Timeout | undefined;

  constructor(
    private readonly stream: NodeJS.WriteStream,
    private readonly verbosity: Verbosity,
    private readonly total: number,
  ) {
    this.palette = paletteFor(stream);
  }

  showProgress(): void {
    if (isTerminal(this.stream)) this.ticker = setInterval(() => this.print(''), REDRAW_MS);
  }

  started(file: string): void {
    this.running.push(file);
  }

  finished(result: TestResult): void {
    this.running.splice(this.running.indexOf(result.file), 1);
    this.finishedCount++;
    this.counts[outcomeOf(result)]++;
    this.print(inert(renderTest(result, this.verbosity, this.palette)));
  }

  hideProgress(): void {
    if (this.ticker) this.stream.write(CLEAR_LINE);
    clearInterval(this.ticker);
    this.ticker = undefined;
  }

  private print(text: string): void {
    this.stream.write(this.ticker ? `${CLEAR_LINE}${text}${this.progressLine()}` : text);
  }

  private progressLine(): string {
    const seconds = Math.floor((performance.now() - this.startedAtMs) / 1000);
    const names = this.running.map((file) => file.slice(file.lastIndexOf('/') + 1)).join(' ');
    const line = `[${this.finishedCount}/${this.total}] ${seconds} s, ${totalsLine(this.counts)}  ${names}`;
    // A line that wraps could not be cleared again.
    return this.palette.dim(oneLine(line).slice(0, (this.stream.columns || 80) - 1));
  }
}
