// A terminal session with curl: commands, what `-v` prints, and what `-i` or `-I` print.
import type { Exchange, Message, Request, Response } from '../capture.js';
import { bodyOfLength, cleanUrl, cleanValue, parseHeader, valueOf } from '../headers.js';
import { MAXIMUM_REPEATED_BYTES } from '../limits.js';
import type { Notes } from '../notes.js';
import { unquote, type Line } from '../pasted.js';
import { requestsOf } from './command.js';
import { readCommand } from './shell-words.js';

const PROMPT = String.raw` *(?:[^$#%>\n]{0,80}[$#%>] ?)?`;
const LEAD = String.raw`(?:(?:sudo|time|env|\w+=\S*) +){0,4}(?:/[\w/]{1,40}/)?`;
const COMMAND = new RegExp(String.raw`^(${PROMPT}${LEAD})curl(?:\.exe)? +\S`);
/** Within a sentence, as Markdown marks code. */
const INLINE_COMMAND = /(?<!`)`(?:\$ )?(curl [^`]+)`/;
const TRACE_TIME = /^\d\d:\d\d:\d\d\.\d{6} (?=[*<>{}])/;
const REQUEST_LINE = /(?:^|[ \d-])> ([A-Z-]+) (\S+) HTTP\/([\d.]+) *$/;
const STATUS_LINE = /^(< )?HTTP\/[\d.]+ ([1-9]\d\d)(?: (.*))?$/;
const CHATTER = /^(?:\*|[{}] \[|Note: | *% Total| +Dload| *\d+ +\d+\w? +\d+ )/;

export function looksLikeCurl(lines: readonly Line[]): boolean {
  return lines.some(
    (line) => COMMAND.test(asTyped(unquote(line)).text) || REQUEST_LINE.test(line.text),
  );
}

export function readCurl(lines: readonly Line[], notes: Notes): Exchange[] {
  return new Session(withoutQuotes(lines).map(asTyped), notes).read();
}

/** Mail programs and blogs curl the quotes around a word, and make a dash of an option's hyphens. */
function asTyped(line: Line): Line {
  const text =
    (COMMAND.test(line.text) ? undefined : INLINE_COMMAND.exec(line.text)?.[1]) ??
    line.text.replace(TRACE_TIME, '');
  const isStyled =
    !/['"]/.test(text) && (COMMAND.test(text) || /^ *(?:-|\xe2\x80[\x93\x94])/.test(text));
  if (!isStyled) return { ...line, text };
  const typed = text
    .replace(/\xe2\x80[\x9c-\x9e]/g, '"')
    .replace(/\xe2\x80[\x98\x99]/g, "'")
    .replace(/(?<=^| )\xe2\x80[\x93\x94](?=[a-z]{4})/g, '--')
    .replace(/(?<=^| )\xe2\x80[\x93\x94](?=\w)/g, '-');
  return { ...line, text: typed };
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
      const prompt = offset >= readUpTo ? COMMAND.exec(line.text)?.[1] : undefined;
      if (prompt !== undefined) readUpTo = this.commands(all, offset + prompt.length, line.number);
      else if (offset >= readUpTo) this.output(line);
      offset += line.text.length + 1;
    }
    for (const { request, response } of this.exchanges) {
      request.body ??= bodyOfLength(valueOf(request, 'content-length'));
      if (response) response.body = bodyOfLength(valueOf(response, 'content-length'));
    }
    return this.exchanges;
  }

  private commands(all: string, start: number, line: number): number {
    [this.announced, this.current, this.open] = [[], undefined, undefined];
    for (;;) {
      const { words, end, isCutOff } = readCommand(all, start);
      if (isCutOff) this.notes.add('the command is cut off within a quote', line);
      const requests = requestsOf(
        words.slice(1),
        (message) => this.notes.add(message, line),
        (sizeBytes) => (this.repeatedBytes += sizeBytes) <= MAXIMUM_REPEATED_BYTES,
      );
      for (const request of requests) this.announced.push(this.add(request));
      const separator = /^[;&]+ *(?=curl )/.exec(all.slice(end, end + 80));
      if (!separator) return end;
      start = end + separator[0].length;
    }
  }

  private add(request: Request): Exchange {
    const exchange = { request, start: 0, fetches: [], remarks: [] };
    this.exchanges.push(exchange);
    return exchange;
  }

  private output({ text, number }: Line): void {
    const request = REQUEST_LINE.exec(text);
    const status = STATUS_LINE.exec(text);
    if (request) this.beginRequest(request);
    else if (status) this.beginResponse(status, number);
    else if (/^[<>]? *$/.test(text)) this.open = undefined;
    else if (!CHATTER.test(text) && !this.addHeader(text)) {
      this.notes.add('skipped: not a curl command or a header', number);
    }
  }

  private beginRequest([, method, url, version]: RegExpExecArray): void {
    const protocol = version === '1.0' ? 'HTTP/1.0' : 'HTTP/1.1';
    const request: Request = { method, url: cleanUrl(url), protocol, headers: [] };
    this.open = { message: request, mark: '> ' };
    // That one goes to a proxy on the way.
    if (method === 'CONNECT')
      return void (this.current = { request, start: 0, fetches: [], remarks: [] });
    this.current = this.announced.shift() ?? this.add(request);
    request.body = this.current.request.body;
    this.current.request = request;
  }

  private beginResponse([, mark = '', code, reason = '']: RegExpExecArray, line: number): void {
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
    if (this.current) this.current.response = response;
    else this.notes.add('skipped a response that follows no request', line);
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
