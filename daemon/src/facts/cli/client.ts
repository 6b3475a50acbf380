import type { Connection } from '../../base/host/index.js';
import { answerChallenge, ResponseDecoder } from './framing.js';
import { type CliResponse, CliStatus } from './status.js';

/** The asking end of a CLI connection. A broken connection answers everything with status 400. */
export class CliClient {
  private readonly decoder = new ResponseDecoder();
  private readonly unclaimed: CliResponse[] = [];
  private readonly waiting: ((response: CliResponse) => void)[] = [];
  private failure: CliResponse | undefined;

  constructor(private readonly connection: Connection) {
    connection.setHandler({
      onData: (bytes) => this.receive(bytes),
      onEnd: () => this.fail('the connection was closed'),
      onError: (error) => this.fail(error.message),
      onDrain: () => {},
    });
  }

  get isClosed(): boolean {
    return this.failure !== undefined;
  }

  /** Reads the greeting, and answers its challenge if it has one and a secret can be had. */
  async authenticate(readSecret: () => Buffer | undefined): Promise<CliResponse> {
    const greeting = await this.nextResponse();
    if (greeting.status !== CliStatus.authenticate) return greeting;
    const secret = readSecret();
    return secret ? this.ask(`auth ${answerChallenge(greeting.text, secret)}`) : greeting;
  }

  /** Sends one command, which may hold a here-document, without its final newline. */
  ask(command: string): Promise<CliResponse> {
    if (!this.failure) this.connection.write(`${command}\n`);
    return this.nextResponse();
  }

  nextResponse(): Promise<CliResponse> {
    const ready = this.unclaimed.shift() ?? this.failure;
    return ready ? Promise.resolve(ready) : new Promise((resolve) => this.waiting.push(resolve));
  }

  close(): void {
    this.fail('the connection was closed');
  }

  private receive(bytes: Buffer): void {
    try {
      for (const response of this.decoder.push(bytes)) {
        const resolve = this.waiting.shift();
        if (resolve) resolve(response);
        else this.unclaimed.push(response);
      }
    } catch (error) {
      this.fail((error as Error).message);
    }
  }

  private fail(cause: string): void {
    if (this.failure) return;
    this.failure = { status: CliStatus.communication, text: `CLI communication error (${cause})` };
    this.connection.close();
    for (const resolve of this.waiting.splice(0)) resolve(this.failure);
  }
}
