import { timingSafeEqual } from 'node:crypto';
import {
  answerChallenge,
  CliError,
  type CliResponse,
  CliStatus,
  CommandReader,
  encodeResponse,
  type ReceivedCommand,
  UNKNOWN_REQUEST,
} from '../../../facts/cli/index.js';
import {
  type Connection,
  type ConnectionHandler,
  type Host,
  SystemError,
  type Timer,
} from '../../../base/host/index.js';
import type { Parameters } from '../../../facts/tables/parameters.js';
import type { Journal } from '../basics/journal.js';
import type { Console } from './console.js';

const CHALLENGE_LETTERS = 32;
const MOST_BYTES_BEFORE_AUTHENTICATION = 1024;
const LONGEST_COMMAND_BYTES = 16 * 1024 * 1024;
const VCL_TEXT = /(vcl\.inline\S*\s+\S+)\s.*/s;

/** What all the CLI sessions of a daemon have in common. */
export interface CliService {
  readonly host: Host;
  readonly journal: Journal;
  readonly parameters: Parameters;
  readonly console: Console;
  readonly greet: () => string;
}

export interface SessionOptions {
  /** Names the client in messages. */
  readonly peer: string;
  /** Read at each attempt, so it can be replaced. Undefined for a client that is trusted. */
  readonly secretFile: string | undefined;
  readonly onClose?: () => void;
}

/** One CLI client. Its commands run one after another, and it is not read from meanwhile. */
export class CliSession implements ConnectionHandler {
  private readonly reader = new CommandReader();
  private readonly authenticationDeadline: Timer;
  /** Defined until it has been answered. */
  private challenge: string | undefined;
  private bytesReceived = 0;
  private isBusy = false;
  private hasInputEnded = false;
  private isClosed = false;
  private whenDrained: (() => void) | undefined;

  constructor(
    private readonly service: CliService,
    private readonly connection: Connection,
    private readonly options: SessionOptions,
  ) {
    const { clock, random } = service.host;
    this.authenticationDeadline = clock.timer(() => this.close());
    connection.setHandler(this);
    if (options.secretFile === undefined) {
      connection.write(encodeResponse({ status: CliStatus.ok, text: service.greet() }));
      return;
    }
    this.challenge = String.fromCharCode(
      ...random.bytes(CHALLENGE_LETTERS).map((byte) => 97 + (byte % 26)),
    );
    this.authenticationDeadline.set(service.parameters.cli_timeout);
    const text = `${this.challenge}\n\nAuthentication required.\n`;
    connection.write(encodeResponse({ status: CliStatus.authenticate, text }));
  }

  onData(bytes: Buffer): void {
    this.bytesReceived += bytes.length;
    this.reader.push(bytes.toString('latin1'));
    void this.serve();
  }

  onEnd(): void {
    this.hasInputEnded = true;
    void this.serve();
  }

  onDrain(): void {
    this.whenDrained?.();
  }

  onError(): void {
    this.close();
  }

  private async serve(): Promise<void> {
    if (this.isBusy) return;
    this.isBusy = true;
    this.connection.pause();
    for (
      let command = this.reader.next();
      command && !this.isClosed;
      command = this.reader.next()
    ) {
      await this.send(await this.answer(command));
    }
    if (this.isOverLimit) await this.send({ status: CliStatus.close, text: 'Command too long' });
    this.isBusy = false;
    if (this.hasInputEnded) this.close();
    else if (!this.isClosed) this.connection.resume();
  }

  private get isOverLimit(): boolean {
    if (this.challenge !== undefined) return this.bytesReceived > MOST_BYTES_BEFORE_AUTHENTICATION;
    return this.reader.heldBytes > LONGEST_COMMAND_BYTES;
  }

  private async answer({ line, words }: ReceivedCommand): Promise<CliResponse> {
    if (this.challenge !== undefined) return this.authenticate(this.challenge, words);
    const { console, journal, parameters } = this.service;
    const isRecorded = parameters.syslog_cli_traffic;
    if (isRecorded)
      journal.syslog('Info', `CLI ${this.options.peer} Rd ${line.replace(VCL_TEXT, '$1 ...')}`);
    const response = await console.execute(words);
    // The text may be a VCL's source or a panic's request, with the secrets in them.
    if (isRecorded) journal.syslog('Info', `CLI ${this.options.peer} Wr ${response.status}`);
    return response;
  }

  private authenticate(challenge: string, words: ReceivedCommand['words']): CliResponse {
    const [name, answer = ''] = words instanceof CliError ? [] : words;
    if (name === 'quit') return { status: CliStatus.close, text: 'Closing CLI connection' };
    if (name !== 'auth') {
      const text = `${UNKNOWN_REQUEST}No command but auth is known before authentication.\n`;
      return { status: this.isOverLimit ? CliStatus.close : CliStatus.unknown, text };
    }
    if (!this.isRightAnswer(challenge, answer)) {
      this.service.journal.write('Warning', `CLI Authentication failure from ${this.options.peer}`);
      return { status: CliStatus.close, text: '' };
    }
    this.challenge = undefined;
    this.authenticationDeadline.cancel();
    return { status: CliStatus.ok, text: this.service.greet() };
  }

  private isRightAnswer(challenge: string, answer: string): boolean {
    const { secretFile = '' } = this.options;
    try {
      const expected = Buffer.from(
        answerChallenge(challenge, this.service.host.files.read(secretFile)),
      );
      const given = Buffer.from(answer.toLowerCase());
      return given.length === expected.length && timingSafeEqual(given, expected);
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      this.service.journal.write(
        'Error',
        `Cannot open secret file (${secretFile}): ${error.message}`,
      );
      return false;
    }
  }

  private async send(response: CliResponse): Promise<void> {
    if (this.isClosed) return;
    const isSent = this.connection.write(encodeResponse(response));
    if (response.status === CliStatus.close) this.close();
    else if (!isSent) await new Promise<void>((resolve) => (this.whenDrained = resolve));
  }

  private close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.authenticationDeadline.cancel();
    this.connection.close();
    this.whenDrained?.();
    this.options.onClose?.();
  }
}
