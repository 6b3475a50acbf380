import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';
import { writeAll } from './files.js';

const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[?7h\x1b[?25h\x1b[?1049l';
const CLEAR_LINE = '\x1b[2K';

const KEY_NAMES: Readonly<Record<string, string>> = {
  A: 'up',
  B: 'down',
  H: 'home',
  F: 'end',
  '1~': 'home',
  '4~': 'end',
  '5~': 'pageUp',
  '6~': 'pageDown',
};

export function bold(text: string): string {
  return `\x1b[1m${text}\x1b[m`;
}

export function inverse(text: string): string {
  return `\x1b[7m${text}\x1b[m`;
}

/** `left` and `right` at the two ends of a line of `width`. The right one gives way. */
export function spread(left: string, right: string, width: number): string {
  return left.length + right.length < width ? left + right.padStart(width - left.length) : left;
}

/** A terminal that does not wrap would show the last character of a long line in its last column. */
export function clip(line: string, width: number): string {
  let shown = 0;
  return line.replace(/\x1b\[\d*m|[^]/g, (piece) =>
    piece.length > 1 || shown++ < width ? piece : '',
  );
}

export interface ScreenContent {
  /** As Latin-1, and free of control characters but for `bold` and `inverse`. */
  lines(rows: number, columns: number): string[];
  /** A character, or up, down, home, end, pageUp or pageDown. */
  key(key: string): void;
}

/** A full-screen view. It puts the terminal back however the process ends. */
export class Screen {
  /** Resolves on q, Ctrl-C, or a signal to end. */
  readonly closed: Promise<void>;

  constructor(private readonly content: ScreenContent) {
    const { stdin, stdout } = process;
    if (!stdout.isTTY) throw new TelemetryError('The live screen needs a terminal');
    this.closed = new Promise((resolve) => {
      for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
      if (stdin.isTTY)
        stdin
          .setEncoding('latin1')
          .on('data', (text: string) => this.press(text, resolve))
          .on('error', resolve)
          .on('end', resolve);
    });
    this.takeTerminal(true);
    process.on('exit', () => this.takeTerminal(false));
    process.on('SIGCONT', () => this.takeTerminal(true));
    stdout.on('resize', () => this.draw());
  }

  draw(): void {
    const rows = process.stdout.rows || 24;
    const columns = process.stdout.columns || 80;
    const lines = this.content.lines(rows, columns);
    this.write(
      Array.from(
        { length: rows },
        (_, row) => `\x1b[${row + 1}H${CLEAR_LINE}${clip(lines[row] ?? '', columns)}`,
      ).join(''),
    );
  }

  private press(text: string, close: () => void): void {
    for (const [whole, sequence] of text.matchAll(/\x1b[[O](\d*[A-Z~])|[^]/g)) {
      if (whole === 'q' || whole === 'Q' || whole === '\x03') return close();
      if (whole === '\x1a') return this.suspend();
      this.content.key(sequence === undefined ? whole : (KEY_NAMES[sequence] ?? ''));
    }
    this.draw();
  }

  private suspend(): void {
    this.takeTerminal(false);
    process.kill(process.pid, 'SIGTSTP');
  }

  private takeTerminal(takes: boolean): void {
    if (process.stdin.isTTY) process.stdin.setRawMode(takes);
    this.write(takes ? ENTER : LEAVE);
  }

  private write(text: string): void {
    try {
      writeAll(process.stdout.fd, Buffer.from(text, 'latin1'));
    } catch (error) {
      // The terminal has gone, and its SIGHUP is on the way.
      if ((error as NodeJS.ErrnoException).code !== 'EIO') throw error;
    }
  }
}
