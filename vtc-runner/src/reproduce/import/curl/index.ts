// A terminal session with curl: commands, what `-v` prints, and what `-i` or `-I` print.
import type { Exchange, Message, Report, Request, Response } from '../capture.js';
import { isFailurePage } from '../faults/settle.js';
import { bodyOfLength, cleanUrl, cleanValue, parseHeader, valueOf } from '../headers.js';
import { MAXIMUM_REPEATED_BYTES } from '../limits.js';
import type { Notes } from '../notes.js';
import { unquote, type Line } from '../pasted.js';
import { requestsOf } from './command.js';
import { isLocal, reportIn } from './failures.js';
import { findCommand } from './finding.js';
import { readCommand, type ShellCommand } from './shell-words.js';

const TRACE_TIME = /^\d\d:\d\d:\d\d\.\d{6} (?=[*<>{}])/;
/** The rows of the progress meter, or its bar, after which curl goes on in the same line. */
const METER =
  /^ *\d{1,3} +\d[\d.]*[kMGTP]? +\d{1,3} +[ \d.:kMGTPdh-]{30,}\d(?:[kMGTP](?![a-z]))?|^[ #=O-]{10,}(?:\d+[.,]\d%|(?=[<>*] |HTTP\/|curl: ))/;
const REQUEST_LINE = /(?:^|[ \d-])> ([A-Z-]+) (\S+) HTTP\/([\d.]+) *$/;
const STATUS_LINE = /^(< )?HTTP\/([\d.]+) ([1-9]\d\d)(?: (.*))?$/;
const PROTOCOLS: Partial<Record<string, string>> = {
  '1.0': 'HTTP/1.0',
  2: 'HTTP/2.0',
  '2.0': 'HTTP/2.0',
};
const CHATTER = /^(?:\*|[{}] \[|Note: | *% Total| +Dload| *\d+ +\d+\w? +\d+ )/;

export function looksLikeCurl(lines: readonly Line[]): boolean {
  return lines.some(
    (line) => findCommand(asTyped(unquote(line)).text) || REQUEST_LINE.test(line.text),
  );
}

export function readCurl(lines: readonly Line[], notes: Notes): Exchange[] {
  return new Session(withoutQuotes(lines).map(asTyped), notes).read();
}

function asTyped(line: Line): Line {
  const text = line.text.replace(METER, '').replace(TRACE_TIME, '');
  const isOption = /^ *(?:-|\xe2\x80[\x93\x94])/.test(text);
  return { ...line, text: findCommand(text) || isOption ? straightened(text) : text };
}

/** Mail programs and blogs curl the quotes around a word, and make a dash of an option's hyphens. */
function straightened(text: string): string {
  if (/['"]/.test(text)) return text;
  return text
    .replace(/\xe2\x80[\x9c-\x9e]/g, '"')
    .replace(/\xe2\x80[\x98\x99]/g, "'")
    .replace(/(?<=^| )\xe2\x80[\x93\x94](?=[a-z]{4})/g, '--')
    .replace(/(?<=^| )\xe2\x80[\x93\x94](?=\w)/g, '-');
}

/** A response was sent at its Date plus its Age. A request without those follows the one before. */
function setTimes(exchanges: readonly Exchange[]): void {
  const times = exchanges.map(({ response }) =>
    response
      ? Date.parse(valueOf(response, 'date') ?? '') / 1000 + (Number(valueOf(response, 'age')) || 0)
      : NaN,
  );
  let latest = times.find(Number.isFinite) ?? 0;
  for (const [index, exchange] of exchanges.entries())
    exchange.start = latest = Math.max(latest, times[index] || 0);
}

/** Only what stands before a command or a status line tells a mail's ">" from curl's. */
function withoutQuotes(lines: readonly Line[]): Line[] {
  const margins = lines.map(({ text }) => /^([ >]*)(?:< HTTP\/|\* |(?:\$ )?curl )/.exec(text)?.[1]);
  const margin = margins.find((each) => each !== undefined) ?? '';
  return lines.map((line) => {
    const hasMargin = line.text.startsWith(margin) || line.text === margin.trimEnd();
    const text = hasMargin ? line.text.slice(margin.length) : line.text;
    return { ...line, text: /^(?:```|~~~)/.test(text) ? '' : text };
  });
}

class Session {
  private readonly exchanges: Exchange[] = [];
  /** Those of the latest command that no transcript has shown yet. */
  private announced: Exchange[] = [];
  private current: Exchange | undefined;
  private repeatedBytes = 0;
  /** The message whose headers are being read, and what each of them starts with. */
  private open: { message: Message; mark: string } | undefined;

  constructor(
    private readonly lines: readonly Line[],
    private readonly notes: Notes,
  ) {}

  read(): Exchange[] {
    const all = this.lines.map(({ text }) => text).join('\n');
    let [offset, readUpTo] = [0, 0];
    for (const line of this.lines) {
      if (offset >= readUpTo) {
        if (findCommand(line.text))
          [this.announced, this.current, this.open] = [[], undefined, undefined];
        else this.output(line);
      }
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
    for (const exchange of this.exchanges) {
      const { request, response } = exchange;
      request.body ??= bodyOfLength(valueOf(request, 'content-length'));
      if (response) response.body = bodyOfLength(valueOf(response, 'content-length'));
      if (isFailurePage(response)) exchange.report ??= { code: 0, text: '' };
    }
    setTimes(this.exchanges);
    return this.exchanges;
  }

  private announce({ words, isCutOff, warnings }: ShellCommand, line: number): void {
    for (const warning of warnings) this.notes.add(warning, line);
    if (isCutOff) this.notes.add('the command is cut off within a quote', line);
    const requests = requestsOf(
      words.slice(1),
      (message) => this.notes.add(message, line),
      (sizeBytes) => (this.repeatedBytes += sizeBytes) <= MAXIMUM_REPEATED_BYTES,
    );
    for (const request of requests) this.announced.push(this.add(request));
  }

  private add(request: Request): Exchange {
    const exchange = { request, start: 0, fetches: [], remarks: [] };
    this.exchanges.push(exchange);
    return exchange;
  }

  private output({ text, number }: Line): void {
    const request = REQUEST_LINE.exec(text);
    const status = STATUS_LINE.exec(text);
    const report = reportIn(text);
    if (report) this.fail(report, number);
    else if (request) this.beginRequest(request);
    else if (status) this.beginResponse(status, number);
    else if (/^[<>]? *$/.test(text)) this.open = undefined;
    else if (!CHATTER.test(text) && !this.addHeader(text)) {
      this.notes.add('skipped: not a curl command or a header', number);
    }
  }

  /** With `-v`, curl says it twice. */
  private fail(report: Report, line: number): void {
    this.open = undefined;
    if (isLocal(report))
      return this.notes.add(`left out curl's error ${report.code}, which is its own`, line);
    if (this.current?.report?.isLast) this.current = this.announced.shift() ?? this.current;
    const exchange = (this.current ??= this.announced.shift());
    if (exchange) exchange.report = report;
    else this.notes.add(`skipped curl's error ${report.code}, which follows no request`, line);
  }

  private beginRequest([, method, url, version]: RegExpExecArray): void {
    const protocol = PROTOCOLS[version] ?? 'HTTP/1.1';
    const request: Request = { method, url: cleanUrl(url), protocol, headers: [] };
    this.open = { message: request, mark: '> ' };
    // That one goes to a proxy on the way.
    if (method === 'CONNECT')
      return void (this.current = { request, start: 0, fetches: [], remarks: [] });
    this.current = this.announced.shift() ?? this.add(request);
    request.body = this.current.request.body;
    this.current.request = request;
  }

  private beginResponse(
    [, mark = '', version, code, reason = '']: RegExpExecArray,
    line: number,
  ): void {
    const status = Number(code);
    const response: Response = {
      protocol: 'HTTP/1.1',
      status,
      reason: cleanValue(reason),
      headers: [],
    };
    this.open = { message: response, mark };
    if (status < 200) return;
    if (!this.current || this.current.response) this.current = this.announced.shift();
    if (!this.current) return this.notes.add('skipped a response that follows no request', line);
    this.current.response = response;
    if (version.startsWith('2')) this.current.request.protocol = 'HTTP/2.0';
  }

  private addHeader(text: string): boolean {
    if (!this.open) return false;
    const { message, mark } = this.open;
    const header = text.startsWith(mark) ? parseHeader(text.slice(mark.length)) : undefined;
    if (header) return message.headers.push(header) > 0;
    // With -v and -i together, each header is printed twice.
    if (mark === '' || message.headers.length === 0) return false;
    const [name, value] = message.headers.at(-1)!;
    if (text.startsWith(`${name}:`)) return true;
    message.headers[message.headers.length - 1] = [name, cleanValue(`${value} ${text}`)];
    return true;
  }
}
