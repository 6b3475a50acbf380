// Tells the commands of a session from their output.
import type { Exchange } from '../capture.js';
import type { Notes } from '../notes.js';
import type { Line } from '../pasted.js';
import { ordersOf } from './command.js';
import { findCommand } from './finding.js';
import { requestIn, responseIn } from './head-lines.js';
import { OutputReader } from './output.js';
import { readCommand, type ShellCommand } from './shell-words.js';
import { Ledger, Transfers } from './transfers.js';
import { straightened } from './typed.js';

const LOOP_START = /(?:; *|^[> ]*)do(?: *$| +(?![A-Z]|(?:not|you|we)\b))/;
const LOOP_END = /(?:[;&] *|^[> ]*)done(?![\w.])/;
const REPEATER = /\b(?:watch|xargs|repeat|parallel) [^|;]{0,80}curl /;

export function readSession(lines: readonly Line[], notes: Notes): Exchange[] {
  return new Session(notes).read(lines);
}

class Session {
  private readonly ledger = new Ledger();
  private transfers: Transfers;
  private output: OutputReader;
  /** Between `do` and `done`, all lines belong to one prompt. */
  private isWithinLoop = false;

  constructor(private readonly notes: Notes) {
    this.transfers = new Transfers(this.ledger, notes);
    this.output = new OutputReader(this.transfers, notes);
  }

  read(lines: readonly Line[]): Exchange[] {
    const all = lines.map(({ text }) => text).join('\n');
    let [offset, readUpTo] = [0, 0];
    for (const line of lines) {
      if (offset >= readUpTo) this.beginLine(line);
      if (LOOP_END.test(line.text)) this.isWithinLoop = false;
      for (let found; (found = findCommand(line.text, Math.max(readUpTo - offset, 0)));) {
        const start = offset + found.start;
        const command =
          found.text === undefined
            ? readCommand(all, start)
            : readCommand(straightened(found.text), 0);
        this.announce(command, line.number);
        readUpTo = found.text === undefined ? command.end : start + found.text.length;
      }
      offset += line.text.length + 1;
    }
    this.output.finish();
    return this.ledger.exchanges;
  }

  private beginLine(line: Line): void {
    const { text, number } = line;
    const hasCommand = findCommand(text) !== undefined;
    if (this.isWithinLoop) {
      // A paste may lack the `done`.
      this.isWithinLoop = text.trim() !== '' && !requestIn(text) && !responseIn(text);
      if (this.isWithinLoop && !hasCommand)
        this.notes.add('skipped: not a curl command or a header', number);
      if (this.isWithinLoop) return;
    }
    const startsLoop = LOOP_START.test(text) && (hasCommand || /do *$/.test(text));
    if (!hasCommand && !startsLoop) return this.output.read(line);
    this.output.readWriteOut(text, number);
    this.output.finish();
    this.transfers = new Transfers(this.ledger, this.notes);
    this.output = new OutputReader(this.transfers, this.notes);
    this.transfers.isLoop = startsLoop || REPEATER.test(text);
    this.isWithinLoop = startsLoop;
  }

  private announce({ words, isCutOff, expands, warnings }: ShellCommand, line: number): void {
    for (const warning of warnings) this.notes.add(warning, line);
    if (isCutOff) this.notes.add('the command is cut off within a quote', line);
    const orders = ordersOf(
      words.slice(1),
      (message) => this.notes.add(message, line),
      (sizeBytes) => this.ledger.mayRepeat(sizeBytes),
    );
    for (const order of orders) this.transfers.announce(order);
    this.transfers.varies ||= expands;
  }
}
