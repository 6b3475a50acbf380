import { Fields } from '../http/fields.js';
import type { RequestHead } from '../http/message.js';
import { hidesPath, splitAbsoluteTarget } from '../http/target.js';
import { BAD_FRAMING, declaredFraming, NO_BODY, type Framing } from './framing.js';
import { BadHead, parseHead, type HeadLimits } from './head-parser.js';

const PROTOCOLS = ['HTTP/1.1', 'HTTP/1.0'];

export interface RequestRules extends HeadLimits {
  /** Whether `https://` may start an absolute target, as `http://` may. */
  readonly httpsScheme: boolean;
  /** HTTP/1.2 and above pass for HTTP/1.1 (RFC 9110, section 6.2), and `http/1.1` does not. */
  readonly isStrict?: boolean;
}

/** A request head that is fit to act on. */
export class ReceivedRequest extends Fields implements RequestHead {
  framing: Framing = NO_BODY;
  /** The head as it came, unless parsing has changed what it says. */
  verbatim: string | undefined = undefined;
  /** The target as it came. `url` is its path and query. */
  readonly target: string;
  /** The host of an absolute target, which is to replace Host (RFC 9112, section 3.2.2). */
  authority: string | undefined = undefined;

  constructor(
    readonly method: string,
    public url: string,
    readonly protocol: string,
    readonly names: string[],
    readonly lines: string[],
  ) {
    super();
    this.target = url;
  }
}

export function parseRequest(text: string, rules: RequestRules): ReceivedRequest | BadHead {
  const head = parseHead(text, rules);
  if (head instanceof BadHead) return head;
  const [method, url, version] = head.start;
  const protocol = knownProtocol(version, rules);
  if (protocol === undefined) return new BadHead();
  const request = new ReceivedRequest(method, url, protocol, head.names, head.lines);
  if (request.isRepeated('content-length')) {
    return new BadHead('Multiple Content-Length: headers', 'RX_BAD');
  }
  if (url[0] !== '/') {
    if (hidesPath(method, url)) return new BadHead('Request target is no http:// URL', 'RX_BAD');
    Object.assign(request, splitAbsoluteTarget(method, url, rules.httpsScheme));
  } else if (!head.hasFoldedLine && protocol === version) {
    request.verbatim = text;
  }
  request.framing = framingOf(request);
  return request.framing.kind === 'error' ? new BadHead() : request;
}

/** Returns the constant, which later comparisons find equal at a glance. */
function knownProtocol(version: string, { isStrict }: RequestRules): string | undefined {
  if (version === 'HTTP/1.1') return 'HTTP/1.1';
  const spelling = isStrict
    ? version.replace(/^HTTP\/1\.[2-9]$/, 'HTTP/1.1')
    : version.toUpperCase();
  return PROTOCOLS.find((protocol) => protocol === spelling);
}

function framingOf(request: ReceivedRequest): Framing {
  const framing = declaredFraming(request);
  const isOld = request.protocol === 'HTTP/1.0';
  if (framing.kind === 'eof') {
    // HTTP/1.0 demands a length of the methods that carry a body (RFC 1945, section 7.2.2).
    return isOld && (request.method === 'POST' || request.method === 'PUT') ? BAD_FRAMING : NO_BODY;
  }
  // HTTP/1.0 has no chunking, so another hop would have read it otherwise (RFC 9112, section 6.1).
  if (isOld && framing.kind === 'chunked') return BAD_FRAMING;
  return request.method === 'HEAD' && framing.kind !== 'none' ? BAD_FRAMING : framing;
}
