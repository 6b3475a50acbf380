import { HEAD_TAGS, Tag, type TaskLog } from '../../facts/telemetry/writer.js';
import { Fields, joinLines, nameOf, valueOf } from './fields.js';
import { Destination, isEndToEnd, isForwarded } from './forwarding.js';
import { Head } from './head.js';
import { listMembers } from './lists.js';
import { reasonFor, wireStatus } from './status.js';
import type { Workspace } from './workspace.js';

export type MessageKind = 'req' | 'resp' | 'bereq' | 'beresp';

/** The task that a message belongs to. */
export interface MessageOwner {
  readonly log: TaskLog;
  readonly workspace: Workspace;
  /** The most header lines that one message may have. */
  readonly headerLimit: number;
  /** Counts and logs a header that there was no room for. */
  loseHeader(line: string): void;
}

/** A request line and headers as they were at one time. */
export interface RequestHead {
  readonly method: string;
  readonly url: string;
  readonly protocol: string;
  readonly names: readonly string[];
  readonly lines: readonly string[];
  /** The headers that Connection names. */
  readonly hopByHop?: readonly string[];
}

const NONE: readonly string[] = [];

/**
 * `req`, `resp`, `bereq` or `beresp`. Its methods log each change, and charge new header lines to
 * the owner's workspace. A `name` is in lower case; a `spelling` is a name as it is to be sent.
 */
export class Message extends Fields {
  method = '';
  url = '';
  protocol = '';
  /** Up to 65535: VCL may keep a private code in the thousands. */
  status = 0;
  reason = '';
  names: string[] = [];
  lines: string[] = [];

  private readonly tags: (typeof HEAD_TAGS)[MessageKind];
  private hopByHop = NONE;
  /** `text`, if known. A response's is kept up while it is only added to, so a hit joins nothing. */
  private knownText: string | undefined = undefined;

  constructor(
    readonly kind: MessageKind,
    private readonly owner: MessageOwner,
  ) {
    super();
    this.tags = HEAD_TAGS[kind];
  }

  /** The start line and the header lines, each ending in CRLF, with no empty line after them. */
  get text(): string {
    if (this.knownText !== undefined) return this.knownText;
    const start =
      this.status === 0
        ? `${this.method} ${this.url} ${this.protocol}\r\n`
        : `${this.protocol} ${wireStatus(this.status)} ${this.reason}\r\n`;
    return (this.knownText = start + joinLines(this.lines));
  }

  /** Whether `readConnection` has found headers that are not to be forwarded. */
  get namesHopByHop(): boolean {
    return this.hopByHop.length > 0;
  }

  /** Whether one of them is the client's own choice, and not a header that never goes on anyway. */
  get withholdsHeader(): boolean {
    return this.hopByHop.some((name) => isForwarded(name, Destination.FetchRequest));
  }

  /** Logs the start line and every header. */
  logAll(): void {
    this.owner.log.head(this.tags, this.text, this.lines.length);
  }

  /** Replaces everything, and logs nothing. `received` is the same head as it came, for the log. */
  loadRequest(head: RequestHead, received?: string): void {
    this.method = head.method;
    this.url = head.url;
    this.protocol = head.protocol;
    this.loadFields(head, received);
    this.hopByHop = head.hopByHop ?? NONE;
  }

  /** Replaces everything, and logs nothing. */
  loadResponse(head: Head): void {
    this.protocol = head.protocol;
    this.status = head.status;
    this.reason = head.reason;
    this.loadFields(head, head.status === wireStatus(head.status) ? head.text : undefined);
    this.hopByHop = NONE;
  }

  /** Like `loadResponse`, and logs it. */
  adopt(head: Head): void {
    this.loadResponse(head);
    this.logAll();
  }

  /** Replaces everything with a status line of our own, and logs that. */
  startResponse(status: number, reason = reasonFor(status)): void {
    this.adopt(new Head('HTTP/1.1', status, reason, NONE));
  }

  /** A copy of this request, without the headers that do not go to `destination`. */
  toRequestHead(destination?: Destination): RequestHead {
    const { method, url, protocol } = this;
    if (destination !== undefined) return { method, url, protocol, ...this.fieldsFor(destination) };
    const { names, lines, hopByHop } = this;
    return { method, url, protocol, names: names.slice(), lines: lines.slice(), hopByHop };
  }

  /** A copy of this response, without the headers that do not go to `destination`. */
  toHead(destination: Destination): Head {
    const { names, lines } = this.fieldsFor(destination);
    return new Head(this.protocol, this.status, this.reason, lines, names);
  }

  setMethod(method: string): void {
    this.method = method;
    this.knownText = undefined;
    this.owner.log.text(this.tags.method, method);
  }

  setUrl(url: string): void {
    this.url = url;
    this.knownText = undefined;
    this.owner.log.text(this.tags.url, url);
  }

  setProtocol(protocol: string): void {
    this.protocol = protocol;
    this.knownText = undefined;
    this.owner.log.text(this.tags.protocol, protocol);
  }

  setStatus(status: number, reason = reasonFor(status)): void {
    this.status = status;
    this.owner.log.integer(this.tags.status, wireStatus(status));
    this.setReason(reason);
  }

  setReason(reason: string): void {
    this.reason = reason;
    this.knownText = undefined;
    this.owner.log.text(this.tags.reason, reason);
  }

  append(spelling: string, value: string, name = spelling.toLowerCase()): void {
    this.appendNew(`${spelling}: ${value}`, name);
  }

  /** Like `append`, for a caller that has the whole line. */
  appendNew(line: string, name: string): void {
    if (this.makeRoom(line)) this.appendLine(line, name);
  }

  /** Adds a line that already has its memory: a constant, or one of another message. */
  appendLine(line: string, name = nameOf(line)): void {
    if (this.lines.length >= this.owner.headerLimit) return this.owner.loseHeader(line);
    this.names.push(name);
    this.lines.push(line);
    const { knownText, status } = this;
    this.knownText =
      status !== 0 && knownText !== undefined ? `${knownText}${line}\r\n` : undefined;
    this.owner.log.text(this.tags.header, line);
  }

  /** Replaces every header of that name. */
  set(spelling: string, value: string, name = spelling.toLowerCase()): void {
    this.setLine(`${spelling}: ${value}`, name);
  }

  private setLine(line: string, name: string): void {
    if (!this.makeRoom(line)) return;
    this.remove(name);
    this.appendLine(line, name);
  }

  /** VCL's `set`. As in Varnish, a line that there is no room for is logged by its name alone. */
  assign(line: string, name: string): void {
    const { workspace, log } = this.owner;
    if (!workspace.allocate(line.length + 1))
      return log.text(Tag.LostHeader, line.slice(0, name.length + 1));
    this.remove(name);
    this.appendLine(line, name);
  }

  /** Like `set`, but changes and logs nothing if the header already has that value. */
  force(spelling: string, value: string, name = spelling.toLowerCase()): void {
    if (this.get(name) !== value) this.set(spelling, value, name);
  }

  /** Like `force`, for a caller that has the whole line. */
  forceLine(line: string, name: string): void {
    if (!this.has(name) || this.get(name) !== valueOf(line, name.length)) this.setLine(line, name);
  }

  /** Adds the value of `line` to a comma-separated list, which then stands in one line. */
  extend(line: string, name: string): void {
    if (!this.has(name)) return this.appendNew(line, name);
    this.collect(name);
    this.set(line.slice(0, name.length), `${this.get(name)}, ${valueOf(line, name.length)}`, name);
  }

  remove(name: string): void {
    for (let index = this.indexOf(name); index >= 0; index = this.indexOf(name, index)) {
      this.removeAt(index);
    }
    // A header that VCL sets anew is its own, whatever the peer said of the old one.
    if (this.hopByHop.length > 0) this.hopByHop = this.hopByHop.filter((other) => other !== name);
  }

  /** `line` already has its memory. */
  replaceAt(index: number, line: string): void {
    this.owner.log.text(this.tags.unset, this.lines[index]);
    this.owner.log.text(this.tags.header, line);
    this.names[index] = nameOf(line);
    this.lines[index] = line;
    this.knownText = undefined;
  }

  removeAt(index: number): void {
    this.owner.log.text(this.tags.unset, this.lines[index]);
    const { names, lines } = this;
    // `splice` would make an array of what it removes, at several times the cost.
    for (let at = index + 1; at < names.length; at++) {
      names[at - 1] = names[at];
      lines[at - 1] = lines[at];
    }
    names.pop();
    lines.pop();
    this.knownText = undefined;
  }

  /** Joins the headers of one name into the first of them. As in Varnish, this is not logged. */
  collect(name: string, separator = ', '): void {
    if (!this.isRepeated(name)) return;
    const first = this.indexOf(name);
    const line = [this.lines[first], ...this.getAll(name).slice(1)].join(separator);
    if (!this.makeRoom(line)) return;
    const isKept = (_: string, index: number): boolean =>
      index <= first || this.names[index] !== name;
    this.lines = this.lines.filter(isKept);
    this.names = this.names.filter(isKept);
    this.lines[first] = line;
    this.knownText = undefined;
  }

  valueAt(index: number): string {
    return valueOf(this.lines[index], this.names[index].length);
  }

  /**
   * Reads what Connection asks for, and notes the headers that it names so that they are not
   * forwarded. It is `illegal` for it to name an end-to-end header.
   */
  readConnection(): 'close' | 'keep-alive' | 'unsaid' | 'illegal' {
    if (!this.has('connection')) return 'unsaid';
    this.collect('connection');
    const value = (this.get('connection') ?? '').toLowerCase();
    if (value === 'keep-alive' || value === 'close') return value;
    const options = listMembers(value.replace(/[ \t]+/g, ','));
    if (options.some(isEndToEnd)) return 'illegal';
    this.hopByHop = options.filter((name) => this.has(name));
    if (options.includes('close')) return 'close';
    return options.includes('keep-alive') ? 'keep-alive' : 'unsaid';
  }

  private makeRoom(line: string): boolean {
    if (this.owner.workspace.allocate(line.length + 1)) return true;
    this.owner.loseHeader(line);
    return false;
  }

  private loadFields(fields: Pick<Fields, 'names' | 'lines'>, text: string | undefined): void {
    this.names = fields.names.slice();
    this.lines = fields.lines.slice();
    this.knownText = text;
  }

  private fieldsFor(destination: Destination): { names: string[]; lines: string[] } {
    const names: string[] = [];
    const lines: string[] = [];
    this.names.forEach((name, index) => {
      if (!isForwarded(name, destination) || this.hopByHop.includes(name)) return;
      names.push(name);
      lines.push(this.lines[index]);
    });
    return { names, lines };
  }
}
