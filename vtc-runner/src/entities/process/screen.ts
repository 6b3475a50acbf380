import { createRequire } from 'node:module';
import type Xterm from '@xterm/headless';

const FORM_FEED = '\f';
const BACKSPACE = '\b';

/** What a terminal would show. Lines and columns count from 1. */
export class Screen {
  /** Settles when all that was written is shown. */
  settled: Promise<void> = Promise.resolve();
  private readonly terminal: Xterm.Terminal;
  /** FreeBSD's console mode, which `ESC [ = 1 T` selects. */
  private isCons25 = false;

  /** `answer` gets what the terminal says when the program asks, such as where its cursor is. */
  constructor(lines: number, columns: number, answer: (bytes: string) => void) {
    // Loaded here, since few scripts need it and it is large.
    const { Terminal } = createRequire(import.meta.url)('@xterm/headless') as typeof Xterm;
    this.terminal = new Terminal({
      rows: lines,
      cols: columns,
      scrollback: 0,
      logLevel: 'off',
      allowProposedApi: true,
    });
    this.terminal.onData(answer);
    this.terminal.parser.registerCsiHandler({ prefix: '=', final: 'T' }, ([mode]) => {
      if (mode === 0 || mode === 1) this.isCons25 = mode === 1;
      return true;
    });
  }

  /** One character a cell, with `?` for all but ASCII, so that an offset is a column. */
  get lines(): string[] {
    const { rows, cols, buffer } = this.terminal;
    const cell = buffer.active.getNullCell();
    return Array.from({ length: rows }, (_, row) => {
      const line = buffer.active.getLine(buffer.active.baseY + row);
      let text = '';
      for (let column = 0; column < cols; column++) {
        const code = line?.getCell(column, cell)?.getCode() || 0x20;
        text += code < 0x7f ? String.fromCharCode(code) : '?';
      }
      return text;
    });
  }

  /** Numbered lines, up to the last that is not blank. */
  get picture(): string[] {
    const lines = this.lines.map((line) => line.trimEnd());
    return lines
      .slice(0, lines.findLastIndex(Boolean) + 1)
      .map((line, index) => `${String(index + 1).padStart(3)}|${line}`);
  }

  get cursor(): { line: number; column: number } {
    const { buffer, cols } = this.terminal;
    return { line: buffer.active.cursorY + 1, column: Math.min(buffer.active.cursorX + 1, cols) };
  }

  write(bytes: string): void {
    this.settled = this.settled.then(() => this.show(bytes));
  }

  resize(lines: number, columns: number): void {
    this.settled = this.settled.then(() => this.terminal.resize(columns, lines));
  }

  private async show(bytes: string): Promise<void> {
    // The emulator works in the background, and each wait for it costs a millisecond.
    const mayBeCons25 = this.isCons25 || bytes.includes('T');
    for (const piece of mayBeCons25 ? bytes.split(/([\f\b])/) : [bytes]) {
      const shown = Buffer.from(this.isCons25 ? this.fromCons25(piece) : piece, 'latin1');
      if (piece !== '') await new Promise<void>((done) => this.terminal.write(shown, done));
    }
  }

  /** There a form feed clears the screen, and a backspace can go to the line above. */
  private fromCons25(piece: string): string {
    if (piece === FORM_FEED) return '\x1b[H\x1b[2J';
    const { line, column } = this.cursor;
    const wraps = piece === BACKSPACE && column === 1 && line > 1;
    return wraps ? `\x1b[${line - 1};${this.terminal.cols}H` : piece;
  }
}
