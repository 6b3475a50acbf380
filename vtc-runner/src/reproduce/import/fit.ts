// What a script can expect depends on the VCL that it has, and that VCL must suit a script.
import { faultsOf, type Capture, type Exchange } from './capture.js';
import { AWAITS_UPLOAD } from './faults/fault.js';
import { LONGEST_AWAITED_TIMEOUT_SECONDS } from './limits.js';
import { needsOwnVcl } from './origin.js';
import { SHORT_TIMEOUT_SECONDS } from './script/staging.js';
import type { ReportedVcl } from './vcl.js';

export function fitToVcl({ exchanges, aclMatches }: Capture, vcl: ReportedVcl | undefined): void {
  if (!vcl) return requireFirstFetches(exchanges);
  vcl.replaceHostNames(aclMatches);
  for (const exchange of exchanges)
    if (mayEndOtherwise(exchange, vcl)) exchange.response = undefined;
  const longTimeouts = exchanges
    .flatMap(faultsOf)
    .filter(({ waitedSeconds = Infinity }) => waitedSeconds > LONGEST_AWAITED_TIMEOUT_SECONDS)
    .flatMap(({ deed }) => deed.timeout ?? []);
  for (const name of new Set(longTimeouts)) vcl.shortenTimeout(name, SHORT_TIMEOUT_SECONDS);
}

/** The input does not show the part of the request in which this VCL may change the status. */
function mayEndOtherwise(exchange: Exchange, vcl: ReportedVcl): boolean {
  const { isInferred, isUnfinished, handling, source } = exchange;
  if (source?.fault?.deed.body || !(isInferred || isUnfinished)) return false;
  return vcl.changesResponse || (handling !== 'synthetic' && vcl.mayReplaceDelivery);
}

/** The built-in VCL fetches what it has never seen, so a request made up from a fetch leads to it. */
function requireFirstFetches(exchanges: readonly Exchange[]): void {
  const urls = new Set<string>();
  for (const { isInferred, request, fetches } of exchanges) {
    const [first] = fetches;
    const isSure = fetches.length === 1 && first.fault !== AWAITS_UPLOAD && !needsOwnVcl(request);
    if (isInferred && isSure && !urls.has(request.url)) first.isOptional = false;
    for (const each of [request, ...fetches.map((fetch) => fetch.request)]) urls.add(each.url);
  }
}
