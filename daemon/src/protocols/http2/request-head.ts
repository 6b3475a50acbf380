import { parseLength } from '../http/lists.js';
import type { RequestHead } from '../http/message.js';
import { ErrorCode, excessiveLoad } from './errors.js';
import type { FieldSink } from './hpack/decoder.js';
import type { Field } from './hpack/field.js';

export interface HeadLimits {
  readonly lineBytes: number;
  readonly lineCount: number;
  /** A larger list costs its stream. */
  readonly listBytes: number;
  /** A larger list costs the connection, so that decoding it cannot cost us much. */
  readonly hardListBytes: number;
  /** Whether pseudo-headers must come first, as RFC 9113 has it in section 8.3. */
  readonly isOrderStrict: boolean;
}

/** Why a stream is reset before it becomes a request. */
export interface HeadDefect {
  readonly code: ErrorCode;
  readonly tag: 'BogoHeader' | 'LostHeader';
  readonly message: string;
}

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const PATH = /^(\/[^\t ]*|\*)$/;
const PSEUDO_HEADERS = [':method', ':path', ':scheme', ':authority'];
const QUOTED_CHARACTERS = 20;

/** Collects the fields of a header block into a request (RFC 9113, sections 8.2 and 8.3). */
export class RequestHeadBuilder implements FieldSink, RequestHead {
  method = '';
  url = '';
  readonly protocol = 'HTTP/2.0';
  readonly names: string[] = [];
  readonly lines: string[] = [];
  /** -1 if there is no Content-Length. */
  contentLength = -1;
  /** The first one. The rest of the block is still decoded, for the sake of the table. */
  defect: HeadDefect | undefined = undefined;
  /** A header that may stand only once, and does not: this gets a 400, as over HTTP/1. */
  repeated: 'Host' | 'Content-Length' | undefined = undefined;

  hasPseudoHeader = false;

  private hasScheme = false;
  private hasAuthority = false;
  private host: string | undefined = undefined;
  private hasHostField = false;
  private hasRegularField = false;
  private cookieIndex = -1;
  private listBytes = 0;

  constructor(private readonly limits: HeadLimits) {}

  add(field: Field): void {
    const { limits } = this;
    this.listBytes += field.line.length;
    if (this.listBytes > limits.hardListBytes) throw excessiveLoad('Header list too large');
    if (this.defect) return;
    if (field.line.length > limits.lineBytes)
      this.tooLarge('BogoHeader', `Header too large: ${quote(field)}`);
    else if (this.listBytes > limits.listBytes)
      this.tooLarge('LostHeader', 'Header list too large');
    else if (field.defect) this.malformed(`${field.defect}: ${quote(field)}`);
    else if (field.name.startsWith(':')) this.addPseudoHeader(field);
    else this.addHeader(field);
  }

  finish(): void {
    if (this.method === '') this.malformed('Missing :method');
    else if (this.url === '') this.malformed('Missing :path');
    else if (!this.hasScheme) this.malformed('Missing :scheme');
    else if (this.url === '*' && this.method !== 'OPTIONS')
      this.malformed('Illegal :path pseudo-header *');
  }

  /** Varnish takes these at any place in the block, and its test program sends them last. */
  private addPseudoHeader(field: Field): void {
    const { name, value } = field;
    this.hasPseudoHeader = true;
    if (this.hasRegularField && this.limits.isOrderStrict) {
      this.malformed(`Pseudo-header after a regular header: ${quote(field)}`);
    } else if (name === ':method' && this.method === '' && TOKEN.test(value)) {
      this.method = value;
    } else if (name === ':path' && this.url === '' && PATH.test(value)) {
      this.url = value;
    } else if (name === ':scheme' && !this.hasScheme && TOKEN.test(value)) {
      this.hasScheme = true;
      this.push('scheme', `scheme: ${value}`);
    } else if (name === ':authority' && !this.hasAuthority) {
      this.hasAuthority = true;
      this.addHost(value);
    } else {
      const fault = PSEUDO_HEADERS.includes(name) ? 'Illegal or repeated' : 'Unknown';
      this.malformed(`${fault} pseudo-header: ${quote(field)}`);
    }
  }

  private addHeader(field: Field): void {
    const { name, value, line } = field;
    this.hasRegularField = true;
    if (isConnectionSpecific(name) || (name === 'te' && value !== 'trailers')) {
      this.malformed(`Connection-specific header: ${quote(field)}`);
    } else if (name === 'host') {
      if (this.hasHostField) this.repeated = 'Host';
      this.hasHostField = true;
      this.addHost(value);
    } else if (name === 'cookie' && this.cookieIndex >= 0) {
      this.lines[this.cookieIndex] += `; ${value}`;
    } else {
      if (name === 'cookie') this.cookieIndex = this.lines.length;
      else if (name === 'content-length') this.noteLength(field);
      this.push(name, line);
    }
  }

  /** A request may have both :authority and Host, if they agree. */
  private addHost(value: string): void {
    if (this.host === undefined) this.push('host', `host: ${value}`);
    else if (this.host.toLowerCase() !== value.toLowerCase()) this.repeated = 'Host';
    this.host = value;
  }

  private noteLength(field: Field): void {
    if (this.contentLength >= 0) this.repeated = 'Content-Length';
    this.contentLength = parseLength(field.value) ?? -1;
    if (this.contentLength < 0)
      this.malformed(`Illegal Content-Length: ${field.value.slice(0, QUOTED_CHARACTERS)}`);
  }

  private push(name: string, line: string): void {
    if (this.lines.length >= this.limits.lineCount)
      return this.tooLarge('LostHeader', `Too many headers: ${line.slice(0, QUOTED_CHARACTERS)}`);
    this.names.push(name);
    this.lines.push(line);
  }

  private malformed(message: string): void {
    this.defect ??= { code: ErrorCode.PROTOCOL_ERROR, tag: 'BogoHeader', message };
  }

  private tooLarge(tag: HeadDefect['tag'], message: string): void {
    this.defect ??= { code: ErrorCode.ENHANCE_YOUR_CALM, tag, message };
  }
}

/** HTTP/2 forbids these in both directions (RFC 9113, section 8.2.2). */
export function isConnectionSpecific(name: string): boolean {
  return CONNECTION_SPECIFIC.has(name);
}

const CONNECTION_SPECIFIC = new Set([
  'connection',
  'keep-alive',
  'proxy-connection',
  'transfer-encoding',
  'upgrade',
]);

function quote({ line }: Field): string {
  return line.slice(0, QUOTED_CHARACTERS);
}
