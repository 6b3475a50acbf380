// Reads what the commands at one prompt have printed.
import type { Header } from '../../../wire/header.js';
import type { Exchange, Message, Report, Request, Response } from '../capture.js';
import { TOO_MANY_HEADERS, valueOf } from '../headers.js';
import { MAXIMUM_SHOWN_HEADERS } from '../limits.js';
import type { Notes } from '../notes.js';
import type { Line } from '../pasted.js';
import { ErrorPageFinder } from './error-page.js';
import { excludesResponse, impliesResponse, isLocal, reportIn } from './failures.js';
import { hasUsualName, headerIn, requestIn, responseIn } from './head-lines.js';
import type { Mark, Parsed } from './head-lines.js';
import { followsRedirects } from './redirect.js';
import { prints, type Transfer, type Transfers } from './transfers.js';

const CHATTER = /^(?:\*|[{}] \[|Note: | *% Total| +Dload| *\d+ +\d+\w? +\d+ )/;
/** After a body that has no line end. */
const LATE_STATUS_LINE = /(?<=[^ ])(?:< )?HTTP\/[\d.]{1,3} \d{3}(?: [\w ]{0,80})?$/;
const FROM_A_PROXY = /^connection established$/i;
const REPEATABLE = /^(?:set-cookie|link|vary|via)$/i;

const partOfResponse = (status: number, headers: Header[] = []): Response => ({
  ...{ protocol: 'HTTP/1.1', status, reason: '', headers, isPartial: true },
});

export class OutputReader {
  /** The message whose headers are being read, and what each of them starts with. */
  private open: { message: Message; mark: Mark } | undefined;
  /** With -v and -i together, each line of a head is printed twice, at once or later. */
  private readonly echoes = new Map<string, number>();
  private isTunnelAsked = false;
  private readonly pages = new ErrorPageFinder();
  private readonly paged = new Set<Transfer>();
  private readonly writtenOut = new Set<Transfer>();
  /** Text that could not be read: anywhere, and since the latest response began. */
  private unread: 'none' | 'earlier' | 'latest' = 'none';

  constructor(
    private readonly transfers: Transfers,
    private readonly notes: Notes,
  ) {}

  read({ text, number }: Line): void {
    const isRead =
      this.readReport(text, number) ||
      this.readEcho(text) ||
      this.readStartLine(text, number) ||
      this.readWriteOut(text, number) ||
      this.readHeader(text, number) ||
      this.readErrorPage(text, number) ||
      this.readLateStatusLine(text, number);
    if (isRead || CHATTER.test(text)) return;
    if (/^[<>]? *$/.test(text)) return void (this.open = undefined);
    this.notes.add('skipped: not a curl command or a header', number);
    this.unread = 'latest';
  }

  /** Also for the line of the next prompt, which follows a format without a line end. */
  readWriteOut(text: string, line: number): boolean {
    const { writeOuts } = this.transfers;
    let rest = text;
    while (rest !== '' && writeOuts.length > 0) {
      const written = writeOuts[this.writtenOut.size % writeOuts.length].read(rest);
      const transfer = written && this.writer(line);
      if (!transfer) break;
      const { exchange, order } = transfer;
      const { status, headers } = written;
      [rest, this.open] = [written.rest, undefined];
      this.writtenOut.add(transfer);
      // A head tells more. An earlier line of this form, though, was one of the body.
      if (this.paged.has(transfer) || (exchange.response && !exchange.response.isPartial)) continue;
      if (status < 200) {
        this.unread = 'latest';
        continue;
      }
      exchange.response = partOfResponse(status, exchange.response?.headers ?? headers);
      exchange.isStatusUnknown = false;
      if (order && followsRedirects(order))
        exchange.remarks.push('curl may have followed redirects that the input does not show.');
    }
    return rest !== text;
  }

  /** A made-up status would be expected against what the output may show. */
  finish(): void {
    this.transfers.finish();
    for (const exchange of this.transfers.exchanges) {
      if (exchange.report) continue;
      if (!exchange.response && this.unread !== 'none') exchange.isStatusUnknown = true;
      if (exchange.isStatusUnknown)
        exchange.unreproduced ??= 'its status, which the output does not show; none is expected';
    }
  }

  private writer(line: number): Transfer | undefined {
    const { current, hasMore } = this.transfers;
    const isDue =
      current?.order && prints(current.order, 'writeOut') && !this.writtenOut.has(current);
    return isDue || !hasMore ? current : this.transfers.next('writeOut', line);
  }

  /** With `-v`, curl says it twice. */
  private readReport(text: string, line: number): boolean {
    const report = reportIn(text);
    if (!report) return false;
    this.open = undefined;
    if (isLocal(report))
      this.notes.add(`left out curl's error ${report.code}, which is its own`, line);
    else this.fail(report, line);
    return true;
  }

  private fail(report: Report, line: number): void {
    const { transfers } = this;
    const { current } = transfers;
    const isOver =
      !current || current.exchange.report?.isLast || this.hasEndedWell(current, report);
    const transfer = isOver && transfers.hasMore ? transfers.next('other', line) : current;
    if (transfer) transfer.exchange.report = report;
    else this.notes.add(`skipped curl's error ${report.code}, which follows no request`, line);
  }

  /** curl reports an error before it writes out. */
  private hasEndedWell(transfer: Transfer, report: Report): boolean {
    const isLater = this.writtenOut.has(transfer) || excludesResponse(report);
    return isLater && transfer.exchange.response !== undefined;
  }

  private readEcho(text: string): boolean {
    const count = this.echoes.get(text.trimEnd());
    if (count) this.echoes.set(text.trimEnd(), count - 1);
    return Boolean(count);
  }

  private accept({ mark, hadRemark }: Parsed<unknown>, text: string, line: number): true {
    if (hadRemark) this.notes.add('dropped a remark at the end of the line', line);
    const order = this.transfers.current?.order;
    if (mark === '< ' && (!order || prints(order, 'head'))) {
      const echo = text.slice(mark.length).trimEnd();
      this.echoes.set(echo, (this.echoes.get(echo) ?? 0) + 1);
    }
    return true;
  }

  private readStartLine(text: string, line: number): boolean {
    const request = requestIn(text);
    const response = request ? undefined : responseIn(text);
    const start = request ?? response;
    if (!start) return false;
    this.open = { message: start.value, mark: start.mark };
    if (request) this.beginRequest(request.value, line);
    else if (response && response.value.status >= 200 && !this.isFromProxy(response.value)) {
      const exchange = this.beginResponse(response.value, response.mark, line);
      if (exchange && response.isHttp2) exchange.request.protocol = 'HTTP/2.0';
    }
    return this.accept(start, text, line);
  }

  private readLateStatusLine(text: string, line: number): boolean {
    if (!this.transfers.current?.exchange.response) return false;
    const late = LATE_STATUS_LINE.exec(text)?.[0];
    return (
      late !== undefined &&
      this.transfers.hasMore &&
      (this.readEcho(late) || this.readStartLine(late, line))
    );
  }

  private beginRequest(request: Request, line: number): void {
    const { transfers } = this;
    // That one goes to a proxy on the way.
    this.isTunnelAsked = request.method === 'CONNECT';
    if (this.isTunnelAsked) return;
    const announced = transfers.hasMore ? transfers.next('verbose', line) : undefined;
    const { exchange } = announced ?? transfers.begin(request);
    exchange.request = Object.assign(request, { body: exchange.request.body });
    exchange.unreproduced = undefined;
  }

  private isFromProxy({ reason }: Response): boolean {
    const wasAsked = this.isTunnelAsked;
    this.isTunnelAsked = false;
    return wasAsked || FROM_A_PROXY.test(reason);
  }

  private beginResponse(response: Response, mark: Mark, line: number): Exchange | undefined {
    const { transfers } = this;
    const { current } = transfers;
    const isAwaited = current && this.awaitsHead(current);
    // After prose, it may be what the reporter had hoped for, or another server's.
    const mayGoOn = transfers.hasMore || (transfers.isAnnounced && this.unread !== 'latest');
    const transfer = isAwaited
      ? current
      : mayGoOn
        ? transfers.next(mark ? 'verbose' : 'head', line)
        : undefined;
    if (!transfer) {
      this.notes.add('skipped a response that follows no request', line);
      if (current)
        current.exchange.unreproduced ??=
          'a further response, whose request the input does not show';
      return undefined;
    }
    if (this.unread === 'latest') this.unread = 'earlier';
    transfer.exchange.response = response;
    return transfer.exchange;
  }

  /** Where the output is buffered, an error comes before the head that it is about. */
  private awaitsHead(transfer: Transfer): boolean {
    const { response, report } = transfer.exchange;
    if (response || this.writtenOut.has(transfer)) return false;
    if (!report || impliesResponse(report)) return true;
    return !excludesResponse(report) && !this.transfers.hasMore;
  }

  private readHeader(text: string, line: number): boolean {
    const header = headerIn(text);
    if (!header) return false;
    if (this.startsExcerpt(header)) {
      const response = partOfResponse(200);
      const exchange = this.beginResponse(response, header.mark, line);
      if (exchange) exchange.isStatusUnknown = true;
      this.open = { message: response, mark: header.mark };
    }
    if (this.open?.mark !== header.mark) return false;
    const { headers } = this.open.message;
    if (headers.length < MAXIMUM_SHOWN_HEADERS) headers.push(header.value);
    else this.notes.add(TOO_MANY_HEADERS, line);
    return this.accept(header, text, line);
  }

  /** Headers without their status line, as `grep` leaves them. */
  private startsExcerpt({ value, mark }: Parsed<Header>): boolean {
    const { transfers } = this;
    const exchange = transfers.current?.exchange;
    if (mark === '> ' || (mark === '' && !(transfers.mayPrint('head') && hasUsualName(value))))
      return false;
    if (!exchange?.response)
      return this.open?.mark !== mark && (exchange !== undefined || transfers.hasMore);
    if (!exchange.isStatusUnknown) return false;
    const [name] = value;
    const isAgain =
      !REPEATABLE.test(name) && valueOf(exchange.response, name.toLowerCase()) !== undefined;
    return (isAgain || !this.open) && transfers.hasMore;
  }

  private readErrorPage(text: string, line: number): boolean {
    const page = this.pages.read(text);
    if (!page) return false;
    const { transfers } = this;
    const { current } = transfers;
    const shown = current?.exchange.response;
    const isItsBody =
      current &&
      !this.paged.has(current) &&
      !this.writtenOut.has(current) &&
      (shown?.status ?? page.status) === page.status;
    const transfer = isItsBody
      ? current
      : transfers.hasMore
        ? transfers.next('other', line)
        : undefined;
    if (!transfer) return false;
    this.paged.add(transfer);
    // HTTP/2 has no reason in its head.
    (transfer.exchange.response ??= partOfResponse(page.status)).reason ||= page.reason;
    return true;
  }
}
