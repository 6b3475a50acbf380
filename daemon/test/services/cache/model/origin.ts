import { gzipSync } from 'node:zlib';
import type { Dice } from './dice.js';

export const PAGE = '<page><esi:include src="/0"/>|<esi:include src="/1"/></page>';

/** One response of the backend. A 304 has the content of the response that it confirms. */
export interface Answer {
  readonly serial: number;
  readonly url: string;
  readonly language: string;
  readonly content: string;
  readonly maxAge: number;
  readonly isPrivate: boolean;
  readonly sentAt: number;
  /** From when on the cache certainly had it. */
  cachedBy: number;
}

const FAULTS = ['reset', 'cut', 'stall', 'corrupt'];

/** A backend that never says the same twice, and often fails. */
export class Origin {
  readonly answers: Answer[] = [];
  private readonly connections = new Set<any>();

  constructor(
    private readonly world,
    private readonly dice: Dice,
    address,
  ) {
    const listener = world.host.network.listen(address, { backlog: 100 });
    listener.startAccepting((connection) => this.serve(connection));
  }

  hangUp(): void {
    for (const connection of this.connections) this.close(connection);
  }

  private close(connection): void {
    if (this.connections.delete(connection)) connection.close();
  }

  private serve(connection): void {
    let request = '';
    this.connections.add(connection);
    connection.setHandler({
      onData: (bytes) => {
        request += bytes.toString('latin1');
        if (!request.endsWith('\r\n\r\n')) return;
        void this.respond(connection, request);
        request = '';
      },
      onEnd: () => this.close(connection),
      onError: () => this.close(connection),
      onDrain() {},
    });
  }

  private async respond(connection, request: string): Promise<void> {
    const { dice, world } = this;
    const fault = dice.oneIn(8) ? dice.pick(FAULTS) : undefined;
    await world.sleep(dice.pick([0, 0.01, 0.5]));
    if (fault === 'reset') return this.close(connection);
    const confirmed = dice.oneIn(2)
      ? /if-none-match: (?:W\/)?"(\d+)"/i.exec(request)?.[1]
      : undefined;
    const answer = this.invent(request, this.answers[Number(confirmed)]?.content);
    const [head, body] = this.encode(answer, confirmed !== undefined, fault === 'corrupt');
    const send = (data) => this.connections.has(connection) && connection.write(data);
    const half = body.length >> 1;
    send([head, body.subarray(0, half)]);
    if (half > 0) {
      await world.sleep(fault === 'stall' ? 100 : dice.pick([0, 0.3]));
      if (fault === 'cut' || fault === 'stall') return this.close(connection);
      send(body.subarray(half));
    }
    answer.cachedBy = Math.min(answer.cachedBy, world.host.clock.now() + 1);
  }

  private invent(request: string, confirmedContent: string | undefined): Answer {
    const { dice } = this;
    const serial = this.answers.length;
    const url = request.split(' ')[1];
    const language = /language: (\w+)/i.exec(request)![1];
    const fresh = `<${url} ${language} ${serial}>`.repeat(dice.pick([1, 50, 3000, 15_000]));
    const answer = {
      serial,
      url,
      language,
      content: confirmedContent ?? (url === '/page' ? PAGE : fresh),
      maxAge: dice.pick([1, 5, 60]),
      isPrivate: dice.oneIn(12),
      sentAt: this.world.host.clock.now(),
      cachedBy: Infinity,
    };
    this.answers.push(answer);
    return answer;
  }

  private encode(answer: Answer, isConfirmation: boolean, isCorrupt: boolean): [string, Buffer] {
    const { serial, url, content, maxAge, isPrivate } = answer;
    const fields =
      `Serial: ${serial}\r\nETag: "${serial}"\r\nVary: Language\r\nxkey: ${url}\r\n` +
      `Cache-Control: ${isPrivate ? 'private' : `max-age=${maxAge}`}\r\n`;
    if (isConfirmation) return [`HTTP/1.1 304 Not Modified\r\n${fields}\r\n`, Buffer.alloc(0)];
    const isGzipped = isCorrupt || this.dice.oneIn(3);
    const body = isGzipped ? gzipSync(content) : Buffer.from(content);
    if (isCorrupt) body[body.length - 6] ^= 1;
    const head = `HTTP/1.1 200 OK\r\n${fields}${isGzipped ? 'Content-Encoding: gzip\r\n' : ''}`;
    if (this.dice.oneIn(2)) return [`${head}Content-Length: ${body.length}\r\n\r\n`, body];
    const chunks = [
      Buffer.from(`${body.length.toString(16)}\r\n`),
      body,
      Buffer.from('\r\n0\r\n\r\n'),
    ];
    return [`${head}Transfer-Encoding: chunked\r\n\r\n`, Buffer.concat(chunks)];
  }
}
