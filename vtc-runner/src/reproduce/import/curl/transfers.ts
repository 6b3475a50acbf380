// The transfers of the commands at one prompt, and which of them the next piece of output is about.
import type { Exchange, Request } from '../capture.js';
import { MAXIMUM_REPEATED_BYTES } from '../limits.js';
import type { Notes } from '../notes.js';
import type { Order } from './command.js';
import { redirected } from './redirect.js';
import { WriteOut } from './write-out.js';

/** A kind of output. Any transfer may give an 'other'. */
export type Output = 'verbose' | 'head' | 'writeOut' | 'other';

const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504];

export interface Transfer {
  readonly exchange: Exchange;
  /** Absent where the input lacks the command. */
  readonly order?: Order;
  readonly retries?: number;
}

/** The exchanges of a whole session, in their order. */
export class Ledger {
  readonly exchanges: Exchange[] = [];
  private repeatedBytes = 0;

  mayRepeat(sizeBytes: number): boolean {
    return (this.repeatedBytes += sizeBytes) <= MAXIMUM_REPEATED_BYTES;
  }

  add(request: Request): Exchange {
    const own = { ...request, headers: [...request.headers] };
    const exchange = { request: own, start: 0, fetches: [], remarks: [] };
    this.exchanges.push(exchange);
    return exchange;
  }
}

export function prints({ options }: Order, output: Output): boolean {
  if (output === 'verbose')
    return ['verbose', 'trace', 'trace-ascii'].some((name) => options.has(name));
  if (output === 'writeOut') return options.has('write-out');
  if (output === 'other' || options.has('dump-header')) return true;
  return (
    !options.has('output') && ['include', 'show-headers', 'head'].some((name) => options.has(name))
  );
}

export class Transfers {
  current: Transfer | undefined;
  /** The shell runs the commands again and again. */
  isLoop = false;
  /** The shell may give curl other words each time. */
  varies = false;
  readonly exchanges: Exchange[] = [];
  readonly writeOuts: WriteOut[] = [];
  private readonly orders: Order[] = [];
  private readonly outputs = new Set<Output>();
  private readonly formats = new Map<string | undefined, WriteOut | undefined>();
  private begunCount = 0;

  constructor(
    private readonly ledger: Ledger,
    private readonly notes: Notes,
  ) {}

  get isAnnounced(): boolean {
    return this.orders.length > 0;
  }

  /** Whether the commands account for a further transfer. */
  get hasMore(): boolean {
    return (
      this.begunCount < this.orders.length ||
      (this.isLoop && this.isAnnounced) ||
      this.sequel() !== undefined
    );
  }

  mayPrint(output: Output): boolean {
    return this.outputs.has(output);
  }

  announce(order: Order): void {
    this.orders.push(order);
    const format = order.options.last('write-out');
    if (!this.formats.has(format)) this.formats.set(format, WriteOut.of(format));
    const writeOut = this.formats.get(format);
    if (writeOut) this.writeOuts.push(writeOut);
    for (const output of ['verbose', 'head', 'writeOut', 'other'] as const)
      if (prints(order, output)) this.outputs.add(output);
  }

  /** Goes on to the next transfer that gives such output, and past the end to the first again. */
  next(output: Output, line: number): Transfer | undefined {
    const sequel = output === 'writeOut' ? undefined : this.sequel();
    if (sequel) return this.repeat(sequel.order, line, sequel.retries);
    while (this.isAnnounced) {
      const order = this.orders[this.begunCount % this.orders.length];
      const isFirst = this.begunCount++ < this.orders.length;
      const transfer = isFirst ? this.begin(order.request, order) : this.repeat(order, line);
      if (transfer && !isFirst && this.varies)
        transfer.exchange.unreproduced = "the values of the shell's variables in each round";
      if (!transfer || prints(order, output) || !this.mayPrint(output)) return transfer;
    }
    return (this.current = undefined);
  }

  begin(request: Request, order?: Order, retries?: number): Transfer {
    const exchange = this.ledger.add(request);
    this.exchanges.push(exchange);
    return (this.current = { exchange, order, retries });
  }

  /** Those of which there was no output took place as well. */
  finish(): void {
    for (const order of this.orders.slice(this.begunCount)) this.begin(order.request, order);
  }

  /** What curl does by itself after the current response. */
  private sequel(): { order: Order; retries?: number } | undefined {
    const { order, exchange, retries = 0 } = this.current ?? {};
    const response = exchange?.response;
    if (!order || !response) return undefined;
    const mayRetry = retries < Number(order.options.last('retry'));
    if (mayRetry && TRANSIENT_STATUSES.includes(response.status))
      return { order, retries: retries + 1 };
    const next = redirected(order, response);
    return next && { order: next, retries };
  }

  private repeat(order: Order, line: number, retries?: number): Transfer | undefined {
    const { url, headers, body } = order.request;
    const bytes = headers.reduce(
      (sum, [name, value]) => sum + name.length + value.length,
      url.length,
    );
    if (this.ledger.mayRepeat(bytes + (body?.bytes ?? 0)))
      return this.begin(order.request, order, retries);
    this.notes.add(
      'skipped the further responses of a command: it has been repeated too often',
      line,
    );
    [this.orders.length, this.current] = [0, undefined];
    return undefined;
  }
}
