// Requests that a cache refuses by itself, where only the client's side was seen.
import type { Header } from '../../wire/header.js';
import { CURL_STREAM_ERROR, type Exchange, type Request } from './capture.js';
import { field, headerLine } from './faults/deeds.js';
import type { Fault } from './faults/fault.js';
import { TOKEN, valueOf } from './headers.js';
import { plainResponse } from './origin.js';

const BAD_REQUEST = 400;
const CONTROL = /[\0-\x08\n-\x1f\x7f]/;

const isMalformed = ([name, value]: Header): boolean => !TOKEN.test(name) || CONTROL.test(value);

/** Whether the request ends at the cache. If so, the exchange is complete. */
export function applyRefusal(exchange: Exchange): boolean {
  const { request, report } = exchange;
  const status = exchange.isStatusUnknown ? undefined : exchange.response?.status;
  const malformed = request.headers.find(isMalformed);
  const isReset = report?.code === CURL_STREAM_ERROR && status === undefined;
  const mayBeRefused =
    status === BAD_REQUEST || (status === undefined && !exchange.response && !report);
  // Nothing can tell a secret by a name that is broken, so a made-up header has the defect.
  request.headers = request.headers.filter((header) => !isMalformed(header));
  if (malformed && isReset) exchange.fault = malformedHeader(malformed, true);
  else if (malformed && mayBeRefused) exchange.fault = malformedHeader(malformed, false);
  else if (status === BAD_REQUEST && lacksHost(request))
    exchange.fault = { by: 'client', did: 'sent no Host', deed: { isVerbatim: true } };
  if (!exchange.fault) {
    if (malformed) exchange.unreproduced = 'a malformed header, for which a cache would refuse it';
    else if (status === BAD_REQUEST && isBare(exchange))
      exchange.unreproduced = 'why it was refused; the backend sends the 400 instead';
    return false;
  }
  request.protocol = isReset ? 'HTTP/2.0' : 'HTTP/1.1';
  exchange.response = isReset ? undefined : { ...plainResponse(), status: BAD_REQUEST };
  Object.assign(exchange, { isStatusUnknown: false, unreproduced: undefined });
  return true;
}

/** A backend's 400 would have come with the cache's headers. */
function isBare({ response }: Exchange): boolean {
  return response?.headers.length === 0 && !response.isPartial;
}

function lacksHost(request: Request): boolean {
  return (
    request.protocol === 'HTTP/1.1' &&
    request.headers.length > 0 &&
    valueOf(request, 'host') === undefined
  );
}

function malformedHeader([name, value]: Header, isOnStream: boolean): Fault {
  const illegal = [...name].find((each) => !TOKEN.test(each));
  const [madeUpName, madeUpValue] = illegal
    ? [`X-A${illegal.replace(/[\0\r]/, ' ')}`, '1']
    : ['X-A', `1${CONTROL.exec(value)![0]}2`];
  return {
    by: 'client',
    did: illegal
      ? "sent an illegal character in a header's name"
      : 'sent a control character in a header',
    deed: isOnStream
      ? field(madeUpName.toLowerCase(), madeUpValue)
      : headerLine(`${madeUpName}: ${madeUpValue}`),
  };
}
