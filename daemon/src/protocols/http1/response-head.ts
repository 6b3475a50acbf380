import { Head } from '../http/head.js';
import { reasonFor } from '../http/status.js';
import { BadHead, parseHead, type HeadLimits } from './head-parser.js';

export function parseResponse(text: string, limits: HeadLimits): Head | BadHead {
  const head = parseHead(text, limits);
  if (head instanceof BadHead) return head;
  const [protocol, digits, reason] = head.start;
  if (!/^HTTP\/[1-9]\.\d$/i.test(protocol) || !/^[1-9]\d\d$/.test(digits)) return new BadHead();
  const status = Number(digits);
  // A later version is taken for the one that we asked in (RFC 9110, section 6.2).
  const version = protocol.endsWith('1.0') ? 'HTTP/1.0' : 'HTTP/1.1';
  return new Head(version, status, reason || reasonFor(status), head.lines, head.names);
}
