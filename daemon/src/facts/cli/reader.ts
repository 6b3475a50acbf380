import { asBytes, type Bytes } from '../../base/bytes.js';
import { CliError, CliStatus } from './status.js';
import { splitWords } from './words.js';

export interface ReceivedCommand {
  /** Its first line, as it came. */
  readonly line: string;
  /** A here-document is the last word. */
  readonly words: readonly Bytes[] | CliError;
  /** A leading `-` says that a failure is not to stop a command file. */
  readonly mayFail: boolean;
}

interface OpenHereDocument {
  readonly command: ReceivedCommand & { readonly words: readonly Bytes[] };
  readonly endLine: string;
  text: string;
}

/** Turns the text that a CLI client sends into commands. */
export class CommandReader {
  private pending = '';
  private hereDocument: OpenHereDocument | undefined;

  /** How much has been pushed and not yet returned as a command. */
  get heldBytes(): number {
    return this.pending.length + (this.hereDocument?.text.length ?? 0);
  }

  get isMidCommand(): boolean {
    return this.hereDocument !== undefined || this.pending.trim() !== '';
  }

  push(text: string): void {
    this.pending += text;
  }

  /** Undefined until a whole command has been pushed. */
  next(): ReceivedCommand | undefined {
    for (;;) {
      const end = this.pending.search(this.hereDocument ? /\n/ : /\r(?=[^\n])|\n/);
      if (end < 0) return undefined;
      const line = this.pending.slice(0, end);
      this.pending = this.pending.slice(end + 1);
      const command = this.hereDocument
        ? this.continueHereDocument(this.hereDocument, line)
        : this.begin(line.replace(/^[ \t]+|\r$/g, ''));
      if (command) return command;
    }
  }

  private begin(line: string): ReceivedCommand | undefined {
    if (line === '' || line.startsWith('#')) return undefined;
    const mayFail = line.startsWith('-');
    const words = wordsOf(mayFail ? line.slice(1) : line);
    if (words instanceof CliError || words.length < 3 || words.at(-2) !== '<<') {
      return { line, words, mayFail };
    }
    const command = { line, words: words.slice(0, -2), mayFail };
    this.hereDocument = { command, endLine: words.at(-1) ?? '', text: '' };
    return undefined;
  }

  private continueHereDocument(open: OpenHereDocument, line: string): ReceivedCommand | undefined {
    if (line.replace(/\r$/, '') !== open.endLine) {
      open.text += `${line}\n`;
      return undefined;
    }
    this.hereDocument = undefined;
    return { ...open.command, words: [...open.command.words, asBytes(open.text)] };
  }
}

function wordsOf(line: string): Bytes[] | CliError {
  try {
    const words = splitWords(line);
    return words.length > 0 ? words : new CliError(CliStatus.syntax, 'Empty CLI command.\n');
  } catch (error) {
    if (error instanceof CliError) return error;
    throw error;
  }
}
