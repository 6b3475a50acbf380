// Reads a request's head of HTTP/1, and tells what is wrong with it.
import type { Request } from '../import/capture.js';
import { parseHeader, TOKEN, valuesOf } from '../import/headers.js';

export interface Defect {
  readonly why: string;
  /** What a cache logs about it. Absent where too little was read to send it again. */
  readonly logged?: { readonly tag: string; readonly text: string };
}

export interface Head {
  /** Without its malformed lines. */
  readonly request: Request;
  readonly defect?: Defect;
}

const REQUEST_LINE = /^([^ \t]+)[ \t]+([^\0- ]+)[ \t]+(HTTP\/1\.[01])[ \t]*$/;

export function unreadableHead(why: string): Head {
  return { request: { method: '?', url: '', protocol: 'HTTP/1.1', headers: [] }, defect: { why } };
}

export function parseHead(head: string): Head {
  const [start, ...lines] = head
    .replace(/\r?\n[ \t]/g, ' ')
    .split(/\r?\n/)
    .slice(0, -1);
  const [, method = '', url, protocol] = REQUEST_LINE.exec(start) ?? [];
  if (!TOKEN.test(method)) return unreadableHead('it has no request line of HTTP/1');
  const headers = lines.map(parseHeader);
  const request = { method, url, protocol, headers: headers.filter((each) => each !== undefined) };
  const malformed = lines[headers.indexOf(undefined)] as string | undefined;
  if (malformed === undefined) return { request, defect: defectOfFraming(request) };
  const logged = { tag: 'BogoHeader', text: complaintAbout(malformed) };
  return { request, defect: { why: 'a header is malformed', logged } };
}

function complaintAbout(line: string): string {
  const colon = line.indexOf(':');
  if (colon < 0) return "Header without ':'";
  const illegal = [...line.slice(0, colon)].find((each) => !TOKEN.test(each));
  if (illegal === undefined) return 'Missing header name';
  return `Illegal char 0x${Buffer.from(illegal, 'latin1').toString('hex')} in header name`;
}

function defectOfFraming(request: Request): Defect | undefined {
  const lengths = valuesOf(request, 'content-length');
  const framing = [...lengths, ...valuesOf(request, 'transfer-encoding')];
  if (/^(?:\d{1,15}|chunked)?$/i.test(framing.join())) return undefined;
  const logged =
    lengths.length > 1
      ? { tag: 'BogoHeader', text: 'Multiple Content-Length: headers' }
      : { tag: 'HttpGarbage', text: request.method };
  return { why: 'its body is framed wrongly', logged };
}
