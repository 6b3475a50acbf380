// A record may hold any bytes that a client sent. None may forge a line or command a terminal.
import { Tag, tagName, TAGS } from '../../../facts/tables/log-tags.js';
import type { LogRecord } from '../../../facts/telemetry/log/record.js';

/** Well-formed UTF-8 for a character past the C1 controls (RFC 3629, section 4). */
const PRINTABLE_UTF8 = [
  '\xc2[\xa0-\xbf]',
  '[\xc3-\xdf][\x80-\xbf]',
  '(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]',
  '(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}',
].join('|');

const CONTROLS = new RegExp(`${PRINTABLE_UTF8}|[\x00-\x08\x0a-\x1f\x7f-\x9f]`, 'g');
const NOT_JSON = new RegExp(`${PRINTABLE_UTF8}|[\x00-\x1f"\\\\\x7f-\xff]`, 'g');
const NEEDS_ESCAPES = /[^ !#-[\]-~]/;
const NOT_PLAIN = new RegExp(NEEDS_ESCAPES, 'g');

const SHORT_ESCAPES: Readonly<Record<string, string>> = {
  '"': '\\"',
  '\\': '\\\\',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
};

function hex(character: string): string {
  return character.charCodeAt(0).toString(16).padStart(2, '0');
}

/** For a field of an NCSA line. */
export function escapeAsC(text: string): string {
  if (!NEEDS_ESCAPES.test(text)) return text;
  return text.replace(NOT_PLAIN, (each) => SHORT_ESCAPES[each] ?? `\\x${hex(each)}`);
}

/** For the inside of a JSON string. A byte that is not UTF-8 is taken as Latin-1. */
export function escapeAsJson(text: string): string {
  return text.replace(NOT_JSON, (each) =>
    each.length > 1 ? each : (SHORT_ESCAPES[each] ?? `\\u00${hex(each)}`),
  );
}

export function withoutControls(text: string): string {
  return text.replace(CONTROLS, (each) => (each.length > 1 ? each : `%${hex(each)}`));
}

/** A record's text as varnishlog shows it. */
export function displayText({ tag, text }: LogRecord): string {
  const { content } = TAGS[tagName(tag)];
  if (content === 'binary') return `[${Buffer.from(text, 'latin1').toString('hex')}]`;
  // Varnish shows the NUL that ends such a record.
  if (content === 'unsafe') return `"${text.replace(/[^ -~]/g, (each) => `%${hex(each)}`)}%00"`;
  // The answers to an operator's commands have lines of their own.
  return tag === Tag.CLI ? text.split('\n').map(withoutControls).join('\n') : withoutControls(text);
}
