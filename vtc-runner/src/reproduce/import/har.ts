// HAR 1.2, as Chrome, Firefox and Safari write it.
import { type Bytes, toBytes, toReadable } from '../../../../daemon/src/index.js';
import { errorNameIn, reportOf } from './browser-errors.js';
import { ImportError } from './capture.js';
import type { Header } from '../../wire/header.js';
import type { Body, Exchange, Report, Request, Response } from './capture.js';
import {
  bodyOf,
  bodyOfLength,
  cleanValue,
  splitUrl,
  TOKEN,
  TOO_MANY_HEADERS,
  valueOf,
} from './headers.js';
import { MAXIMUM_LINE_BYTES, MAXIMUM_SHOWN_HEADERS } from './limits.js';
import type { Notes } from './notes.js';
import { formEncoded } from '../../wire/percent.js';

type Fields = Readonly<Record<string, unknown>>;

const fields = (value: unknown): Fields => (typeof value === 'object' && (value as Fields)) || {};
const list = (value: unknown): Fields[] => (Array.isArray(value) ? value.map(fields) : []);
const text = (value: unknown): string => (typeof value === 'string' ? toBytes(value) : '');

export function looksLikeHar(input: Bytes): boolean {
  return /^[ \t]*\{\s*"log"\s*:\s*\{/m.test(input) || /^\s*\{[^]*"entries"\s*:/.test(input);
}

export function readHar(input: Bytes, notes: Notes): Exchange[] {
  const entries = list(fields(fields(parse(input, notes)).log).entries);
  let start = 0;
  const exchanges = entries.flatMap((entry, index) => {
    start = Date.parse(text(entry.startedDateTime)) / 1000 || start;
    const request = readRequest(fields(entry.request), notes);
    const response = readResponse(fields(entry.response), notes);
    const error = errorNameIn(text(fields(entry.response)._error) || text(entry._error));
    const report = error
      ? reportOf(error, response, fields(fields(entry.response).content).size)
      : undefined;
    const obstacle = request ? obstacleOf(entry, response, report) : 'it is not an HTTP request';
    if (error && !report && !obstacle)
      notes.add(`entry ${index + 1}: left out the browser's error ${error}, which is its own`);
    if (request && !obstacle)
      return [{ request, response, report, start, fetches: [], remarks: [] }];
    notes.add(`entry ${index + 1}: skipped: ${obstacle}`);
    return [];
  });
  return exchanges.sort((one, other) => one.start - other.start);
}

function obstacleOf(entry: Fields, response?: Response, report?: Report): string | undefined {
  if (entry._fromCache || /cache/i.test(text(entry._fetchType))) {
    return "it came from the browser's own cache";
  }
  if (!response) return report ? undefined : 'it got no response';
  return response.status < 200 ? 'it left HTTP for another protocol' : undefined;
}

function parse(input: Bytes, notes: Notes): unknown {
  const json = toReadable(input.slice(Math.max(input.search(/^[ \t]*\{/m), 0)));
  try {
    return JSON.parse(json);
  } catch (error) {
    const whole = wholePart(json, notes);
    try {
      return JSON.parse(whole);
    } catch {
      // The parser may quote the text around the fault, which may be a secret.
      const cause = (error as Error).message.replace(/, (?:\.{3})?".*/s, '');
      throw new ImportError(`This HAR file is not valid JSON: ${cause}`);
    }
  }
}

/** Without what follows the JSON, or, if that is cut off, up to its last complete entry. */
function wholePart(json: string, notes: Notes): string {
  let [depth, end, isInString] = [0, 0, false];
  for (let index = 0; index < json.length; index++) {
    const character = json[index];
    if (character === '"') isInString = !isInString;
    else if (isInString) index += character === '\\' ? 1 : 0;
    else if ('{['.includes(character)) depth++;
    else if ('}]'.includes(character) && --depth === 0) return json.slice(0, index + 1);
    else if (character === '}' && depth === 3) end = index + 1;
  }
  notes.add('the file is cut off: what follows its last complete entry was skipped');
  return `${json.slice(0, end)}]}}`;
}

function readRequest(request: Fields, notes: Notes): Request | undefined {
  const url = splitUrl(text(request.url));
  const method = text(request.method);
  if (!url || url.path.length > MAXIMUM_LINE_BYTES || !TOKEN.test(method)) return undefined;
  // Whatever the browser spoke, it spoke it to the end of a TLS connection, and not to the cache.
  const headers = readHeaders(request.headers, notes);
  const result: Request = { method, url: url.path, protocol: 'HTTP/1.1', headers };
  if (valueOf(result, 'host') === undefined) headers.unshift(['Host', url.host]);
  result.body =
    postedBody(fields(request.postData)) ?? bodyOfLength(valueOf(result, 'content-length'));
  return result;
}

/** Chrome saves a form's fields as they were sent, and Firefox decodes them. */
function encoded(field: unknown): string {
  return /^(?:[\w.~*+-]|%[\da-f]{2})*$/i.test(text(field)) ? text(field) : formEncoded(text(field));
}

function postedBody(data: Fields): Body | undefined {
  const pairs = list(data.params).map(({ name, value }) => `${encoded(name)}=${encoded(value)}`);
  const posted = text(data.text) || pairs.join('&');
  return posted ? bodyOf(posted) : undefined;
}

function readResponse(response: Fields, notes: Notes): Response | undefined {
  if (!/^[1-9]\d\d$/.test(String(response.status))) return undefined;
  const content = fields(response.content);
  const saved = text(content.text);
  const decoded =
    content.encoding === 'base64' ? Buffer.from(saved, 'base64').toString('latin1') : saved;
  // Firefox keeps only the start of a large body.
  const isWhole = decoded !== '' && decoded.length >= (Number(content.size) || 0);
  return {
    protocol: 'HTTP/1.1',
    status: Number(response.status),
    reason: cleanValue(text(response.statusText)),
    headers: readHeaders(response.headers, notes),
    body: isWhole ? bodyOf(decoded) : bodyOfLength(Number(content.size)),
  };
}

function readHeaders(headers: unknown, notes: Notes): Header[] {
  const all = list(headers).flatMap((header) => {
    const [name, value] = [text(header.name), text(header.value)];
    // Firefox joins the values of a repeated header with line ends.
    if (TOKEN.test(name) && name.length + value.length <= MAXIMUM_LINE_BYTES) {
      return value.split('\n').map((each): Header => [name, cleanValue(each)]);
    }
    if (!name.startsWith(':')) notes.add('skipped a header that is too long or has no valid name');
    return [];
  });
  if (all.length > MAXIMUM_SHOWN_HEADERS) notes.add(TOO_MANY_HEADERS);
  return all.slice(0, MAXIMUM_SHOWN_HEADERS);
}
