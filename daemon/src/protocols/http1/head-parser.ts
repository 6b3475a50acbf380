import { isBlank } from '../http/fields.js';
import type { ByteQueue } from './byte-queue.js';

const LF = 0x0a;
const CR = 0x0d;
const COLON = 0x3a;

const IS_TOKEN = Uint8Array.from({ length: 256 }, (_, code) =>
  Number(/[!#$%&'*+.^_`|~\w-]/.test(String.fromCharCode(code))),
);

const CONTROL = /[\x00-\x08\x0a-\x1f\x7f]/;
/** One look at a whole head costs less than one at each of its lines. */
const WITHOUT_CONTROLS = /^(?:[^\x00-\x08\x0a-\x1f\x7f]*\r\n)*$/;

/** The most of an offending line that a log record quotes. */
const QUOTED_BYTES = 20;

export interface HeadLimits {
  readonly lineBytes: number;
  readonly lineCount: number;
}

export interface ParsedHead {
  /** Method, target and version; or version, status and reason. The last may be empty. */
  readonly start: readonly [string, string, string];
  readonly names: string[];
  readonly lines: string[];
  hasFoldedLine: boolean;
}

/** A head that cannot be used. */
export class BadHead {
  constructor(
    /** The text of the log record that explains it, if one does. */
    readonly bogoHeader?: string,
    /** `RX_BAD` for a head that is well formed and still wrong. */
    readonly closeReason: 'RX_JUNK' | 'RX_BAD' = 'RX_JUNK',
  ) {}
}

/** Nearly every head is shorter, so that one of many pipelined requests costs no more than this. */
const FIRST_LOOK_BYTES = 2048;

/** Drops the blanks and line ends that may stand before a message. */
export function skipWhitespace(input: ByteQueue): void {
  while (input.length > 0 && (input.first === CR || input.first === LF || isBlank(input.first))) {
    input.skip(1);
  }
}

/** The head at the front of `input` with its empty line, if it ends within `limitBytes`. */
export function peekHead(input: ByteQueue, limitBytes: number): string | undefined {
  const glance = upToEmptyLine(input.text(Math.min(FIRST_LOOK_BYTES, limitBytes)));
  if (glance !== undefined || input.length <= FIRST_LOOK_BYTES) return glance;
  return upToEmptyLine(input.text(limitBytes));
}

function upToEmptyLine(text: string): string | undefined {
  const last = text.length - 1;
  for (let at = text.indexOf('\n'); at >= 0 && at < last; at = text.indexOf('\n', at + 1)) {
    const next = text.charCodeAt(at + 1) === CR && at + 1 < last ? at + 2 : at + 1;
    if (text.charCodeAt(next) === LF) return text.slice(0, next + 1);
  }
  return undefined;
}

/** Parses one whole head, as `peekHead` returns it. */
export function parseHead(text: string, limits: HeadLimits): ParsedHead | BadHead {
  let lineEnd = text.indexOf('\n');
  const start = splitStartLine(text.slice(0, withoutReturn(text, lineEnd)));
  if (start === undefined) return new BadHead();
  const head: ParsedHead = { start, names: [], lines: [], hasFoldedLine: false };
  const mayHaveControls = !WITHOUT_CONTROLS.test(text);
  for (;;) {
    const lineStart = lineEnd + 1;
    lineEnd = text.indexOf('\n', lineStart);
    let line = text.slice(lineStart, withoutReturn(text, lineEnd));
    if (line === '') return head;
    // A folded line is joined to the one before it, with a space for each byte of the fold.
    while (isBlank(text.charCodeAt(lineEnd + 1))) {
      const foldEnd = text.indexOf('\n', lineEnd + 1);
      const folded = text.slice(lineEnd + 1, withoutReturn(text, foldEnd));
      line = line.padEnd(lineEnd + 1 - lineStart) + folded.replace(/^[ \t]+/, asSpaces);
      lineEnd = foldEnd;
      head.hasFoldedLine = true;
    }
    if (mayHaveControls && CONTROL.test(line))
      return new BadHead(`Header has ctrl char ${hex(line.charCodeAt(line.search(CONTROL)))}`);
    const problem = addField(head, line, limits);
    if (problem !== undefined) return new BadHead(problem);
  }
}

function asSpaces(blanks: string): string {
  return ' '.repeat(blanks.length);
}

function withoutReturn(text: string, lineEnd: number): number {
  return text.charCodeAt(lineEnd - 1) === CR ? lineEnd - 1 : lineEnd;
}

const START_LINE =
  /^([^\x00-\x20\x7f]+)[ \t]+([^\x00-\x20\x7f]+)(?:[ \t]+([^\x00-\x20\x7f][^\x00-\x08\x0a-\x1f\x7f]*)?)?$/;

function splitStartLine(line: string): [string, string, string] | undefined {
  const match = START_LINE.exec(line);
  return match ? [match[1], match[2], match[3] ?? ''] : undefined;
}

function hex(code: number): string {
  return `0x${code.toString(16).padStart(2, '0')}`;
}

function quote(line: string): string {
  return line.slice(0, QUOTED_BYTES);
}

/** Returns what is wrong with the line, if anything is. */
function addField(head: ParsedHead, line: string, limits: HeadLimits): string | undefined {
  if (line.length > limits.lineBytes) return `Header too long: ${quote(line)}`;
  let colon = 0;
  while (colon < line.length && IS_TOKEN[line.charCodeAt(colon)] === 1) colon++;
  if (colon === line.length) return `Header without ':' ${quote(line)}`;
  const stop = line.charCodeAt(colon);
  if (colon === 0 && isBlank(stop)) return `1st header has white space: ${quote(line)}`;
  if (stop !== COLON) return `Illegal char ${hex(stop)} in header name`;
  if (colon === 0) return `Missing header name: ${quote(line)}`;
  if (head.lines.length >= limits.lineCount) return `Too many headers: ${quote(line)}`;
  let end = line.length;
  while (isBlank(line.charCodeAt(end - 1))) end--;
  head.names.push(line.slice(0, colon).toLowerCase());
  head.lines.push(end === line.length ? line : line.slice(0, end));
  return undefined;
}
