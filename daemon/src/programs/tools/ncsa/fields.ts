// What each specifier of an access log format stands for.
import { localZoneAt, strftime } from '../../../base/strftime.js';
import { Tag, tagName, TAGS } from '../../../facts/tables/log-tags.js';
import { afterKey, afterPrefix, fieldOf } from '../../../facts/telemetry/reading/record-text.js';
import { findTag } from '../../../facts/telemetry/reading/tag-names.js';
import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';
import type { Exchange, Occurrence } from './exchange.js';

export interface Field {
  readonly read: (exchange: Exchange) => string | undefined;
  /** A missing `number` is 0 in JSON, where a missing `text` is empty. `literal` is not escaped. */
  readonly kind: 'text' | 'number' | 'literal';
}

const text = (read: Field['read']): Field => ({ read, kind: 'text' });
const number = (read: Field['read']): Field => ({ read, kind: 'number' });

const HIGHEST_FIELD = 255;

function urlPart({ request }: Exchange, part: 'path' | 'query'): string | undefined {
  const url = request.part(request.tags.url);
  const mark = url?.includes('?') ? url.indexOf('?') : url?.length;
  return part === 'path' ? url?.slice(0, mark) : url?.slice(mark);
}

function protocol({ request }: Exchange): string {
  return request.part(request.tags.protocol) ?? 'HTTP/1.0';
}

function requestLine(exchange: Exchange): string {
  const { request } = exchange;
  const host = request.header('host') ?? 'localhost';
  const origin = host.startsWith('http://') ? host : `http://${host}`;
  return `${request.part(request.tags.method) ?? '-'} ${origin}${request.part(request.tags.url) ?? ''} ${protocol(exchange)}`;
}

function user({ request }: Exchange): string {
  const credentials = /^basic +([\w+/=]+)$/i.exec(request.header('authorization') ?? '')?.[1];
  return (
    (credentials && Buffer.from(credentials, 'base64').toString('latin1').split(':')[0]) || '-'
  );
}

const TIME_EXTENSIONS: Readonly<Record<string, (microseconds: number) => string>> = {
  sec: (time) => String(Math.floor(time / 1e6)),
  msec: (time) => String(Math.floor(time / 1e3)),
  usec: String,
  msec_frac: (time) => String(Math.floor(time / 1e3) % 1e3).padStart(3, '0'),
  usec_frac: (time) => String(time % 1e6).padStart(6, '0'),
};

/** Neighbouring lines mostly share their second, and strftime is slow. */
function calendarTime(format: string): (microseconds: number) => string {
  let [lastSecond, lastText] = [NaN, ''];
  return (microseconds) => {
    const second = Math.floor(microseconds / 1e6);
    if (second === lastSecond) return lastText;
    const time = new Date(second * 1000);
    lastSecond = second;
    return (lastText = strftime(time, format, localZoneAt(time)));
  };
}

function startTime(format: string): Field {
  const render = Object.hasOwn(TIME_EXTENSIONS, format)
    ? TIME_EXTENSIONS[format]
    : calendarTime(format);
  return {
    kind: 'literal',
    read: ({ startedAt }) => (startedAt === undefined ? undefined : render(startedAt)),
  };
}

function duration(unit: string): Field {
  const microseconds = new Map([
    ['s', 1e6],
    ['ms', 1e3],
    ['us', 1],
  ]).get(unit);
  if (!microseconds) throw new TelemetryError(`Unknown specifier: %{${unit}}T`);
  return number((exchange) => String(Math.floor(exchange.durationMicroseconds / microseconds)));
}

function header(message: 'request' | 'response', argument: string): Field {
  const [name, occurrence = 'onTheWire', ...rest] = argument.toLowerCase().split(':');
  if (rest.length > 0 || !['onTheWire', 'first', 'last'].includes(occurrence)) {
    throw new TelemetryError(`Unknown match rule :${[occurrence, ...rest].join(':')}`);
  }
  return text((exchange) => exchange[message].header(name, occurrence as Occurrence));
}

/** The first record with a tag and a prefix, or one word of it. */
function record(tag: Tag, prefix: string | undefined, field: number | undefined): Field['read'] {
  // Varnish keeps the NUL that ends such a record, and shows it.
  const ending = TAGS[tagName(tag)].content === 'unsafe' ? '\0' : '';
  return ({ transaction }) => {
    for (const each of transaction.records) {
      if (each.tag !== tag) continue;
      const value = prefix === undefined ? each.text : afterPrefix(each.text, prefix);
      const part =
        value !== undefined && field !== undefined
          ? fieldOf(value, field)
          : value && value + ending;
      if (part !== undefined) return part;
    }
    return undefined;
  };
}

/** `selector` is `TAG[:PREFIX][[FIELD]]`. */
function anyRecord(selector: string, isJson: boolean): Field {
  if (selector === '') throw new TelemetryError('Missing tag in VSL:');
  const [, rest = selector, digits] = /^(.*)\[(\d+)\]$/.exec(selector) ?? [];
  if (digits === undefined && selector.endsWith(']'))
    throw new TelemetryError(`Syntax error: VSL:${selector}`);
  const field = digits === undefined ? undefined : Number(digits);
  if (field !== undefined && (field < 1 || field > HIGHEST_FIELD)) {
    throw new TelemetryError(
      `Syntax error. Field specifier must be between 1 and ${HIGHEST_FIELD}: ${selector}`,
    );
  }
  const [, name, prefix] = /^([^:]*)(?::(.*))?$/s.exec(rest)!;
  const tag = findTag(name);
  if (typeof tag === 'string')
    throw new TelemetryError(
      `${tag === 'ambiguous' ? 'Tag not unique' : 'Unknown log tag'}: ${name}`,
    );
  if (TAGS[tagName(tag)].content && !isJson) {
    throw new TelemetryError(`Tag ${tagName(tag)} can contain control characters, so it needs -j`);
  }
  return text(record(tag, prefix?.toLowerCase(), field));
}

const VARNISH_FIELDS: Readonly<Record<string, Field>> = {
  'Varnish:time_firstbyte': number(({ firstByteSeconds }) => firstByteSeconds),
  'Varnish:hitmiss': text(({ handling }) =>
    handling === '-' || handling === 'hit' ? handling : 'miss',
  ),
  'Varnish:handling': text(({ handling }) => handling),
  'Varnish:side': text(({ isBackend }) => (isBackend ? 'b' : 'c')),
  'Varnish:vxid': number(({ transaction }) => String(transaction.id)),
};

/** The first `std.log("KEY: value")`. Unlike a prefix, the key must match in case. */
function loggedValue(key: string): Field {
  return text(({ transaction }) => {
    for (const each of transaction.records) {
      const value = each.tag === Tag.VCL_Log ? afterKey(each.text, key) : undefined;
      if (value !== undefined) return value;
    }
    return '';
  });
}

function extension(name: string, isJson: boolean): Field {
  if (Object.hasOwn(VARNISH_FIELDS, name)) return VARNISH_FIELDS[name];
  if (name.startsWith('VSL:')) return anyRecord(name.slice('VSL:'.length), isJson);
  if (!name.startsWith('VCL_Log:'))
    throw new TelemetryError(`Unknown formatting extension: ${name}`);
  return loggedValue(name.slice('VCL_Log:'.length));
}

/** `%b` and its like. */
export const PLAIN_FIELDS: Readonly<Record<string, Field>> = {
  b: number(({ responseBodyBytes }) => responseBodyBytes),
  D: duration('us'),
  H: text(protocol),
  h: text(({ peer }) => peer),
  I: number(({ requestBytes }) => requestBytes),
  l: text(() => '-'),
  m: text(({ request }) => request.part(request.tags.method)),
  O: number(({ responseBytes }) => responseBytes),
  q: text((exchange) => urlPart(exchange, 'query') ?? ''),
  r: text(requestLine),
  s: number(({ response }) => response.part(response.tags.status)),
  t: startTime('[%d/%b/%Y:%T %z]'),
  T: duration('s'),
  U: text((exchange) => urlPart(exchange, 'path')),
  u: text(user),
};

/** `%{ARGUMENT}i` and its like. */
export const BRACED_FIELDS: Readonly<Record<string, (argument: string, isJson: boolean) => Field>> =
  {
    i: (argument) => header('request', argument),
    o: (argument) => header('response', argument),
    t: startTime,
    T: duration,
    x: extension,
  };
