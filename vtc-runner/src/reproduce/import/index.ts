// From what a bug report holds to a script: read it into a capture, replace secrets, write it out.
import { type Bytes, contentOf, toBytes } from '../../../../daemon/src/index.js';
import { MAXIMUM_FILE_BYTES } from '../../language/limits.js';
import { ImportError, type Capture, type Exchange, type Request } from './capture.js';
import { dropBrowserHints } from './browser-hints.js';
import { addOrigin } from './client-side.js';
import { looksLikeCurl, readCurl } from './curl/index.js';
import { settleFaults } from './faults/settle.js';
import { fitToVcl } from './fit.js';
import { looksLikeHar, readHar } from './har.js';
import { valueOf } from './headers.js';
import { MAXIMUM_EXCHANGES } from './limits.js';
import { readLog } from './log/index.js';
import { looksLikeLog } from './log/lines.js';
import { Notes } from './notes.js';
import { needsOwnVcl } from './origin.js';
import { outcomeOf, type Outcome } from './outcomes.js';
import { splitLines } from './pasted.js';
import { writeScript } from './script/index.js';
import { inOrder } from './script/overlap.js';
import { replaceSecrets } from './secrets/index.js';
import { withIncludes } from './vcl-includes.js';
import { ReportedVcl } from './vcl.js';

export { ImportError };

export const FORMATS = ['log', 'curl', 'har'] as const;

export interface ImportOptions {
  readonly format?: (typeof FORMATS)[number];
  readonly vcl?: Buffer;
  /** Where `vcl` lies, for its includes. */
  readonly vclFile?: string;
  readonly title?: string;
  readonly keepSecrets?: boolean;
  /** Only requests whose host and URL, written together, match. */
  readonly only?: RegExp;
}

export interface Imported {
  readonly script: Buffer;
  readonly requestCount: number;
  /** What was skipped or changed, and why. */
  readonly notes: string[];
  /** What the input shows of each request, in the script's order. */
  readonly outcomes: Outcome[];
  readonly vcl?: ReportedVcl;
}

/** Throws `ImportError`. */
export function importScript(input: Buffer, options: ImportOptions = {}): Imported {
  const notes = new Notes();
  return scriptFor(read(contentOf(input), options, notes), options, notes);
}

function read(text: Bytes, options: ImportOptions, notes: Notes): Capture {
  const isWanted = wishOf(options, notes);
  const fromClient = (origin: string, all: Exchange[]): Capture => ({
    origin,
    exchanges: all.filter(({ request }) => isWanted(request)),
    showsHandling: true,
  });
  const isHar = options.format ? options.format === 'har' : looksLikeHar(text);
  if (isHar) return fromClient('a HAR file', readHar(text, notes));
  const lines = splitLines(text, notes);
  if (options.format ? options.format === 'log' : looksLikeLog(lines))
    return readLog(lines, isWanted, notes);
  if (options.format ?? looksLikeCurl(lines)) return fromClient('curl', readCurl(lines, notes));
  throw new ImportError(whyUnknown(text));
}

function whyUnknown(text: string): string {
  if (text.trim() === '') return 'It is empty';
  if (/^(?:VSL|VTCL)/.test(text) || text.includes('\0')) {
    return 'It is not text. Unpack it, or if it is a saved log, print it with "varnishlog -r" or "vtclog -r"';
  }
  if (/ RxURL +c /.test(text))
    return 'It is a log of Varnish 3 or older; import reads those of 4 and later';
  return 'It holds no varnishlog records, curl command, curl -v transcript or HAR';
}

/** Throws `ImportError`. */
export function scriptFor(capture: Capture, options: ImportOptions, notes: Notes): Imported {
  if (capture.exchanges.length > MAXIMUM_EXCHANGES) {
    notes.add(`skipped all after the first ${MAXIMUM_EXCHANGES} requests`);
    Object.assign(capture, {
      exchanges: capture.exchanges.slice(0, MAXIMUM_EXCHANGES),
      counters: undefined,
    });
  }
  if (capture.exchanges.length === 0) {
    throw new ImportError(
      ['It holds no request that can be replayed', ...notes.list()].join('\n  '),
    );
  }
  const vcl = readVcl(options, notes);
  const isClientSideOnly = capture.exchanges.every(
    ({ fetches, handling, errors }) => fetches.length === 0 && !handling && !errors,
  );
  if (isClientSideOnly) addOrigin(capture, vcl);
  capture.exchanges.forEach(settleFaults);
  fitToVcl(capture, vcl);
  capture.showsVcl ||= capture.exchanges.some(
    ({ request, response, handling }) =>
      needsOwnVcl(request) && handling !== 'pipe' && response && response.status < 400,
  );
  if (capture.showsVcl && !vcl)
    notes.add(
      'the traffic went through VCL of its own: give that with --vcl, or the script may fail',
    );
  if (vcl || !capture.showsVcl) dropBrowserHints(capture, vcl, notes);
  const hasStandIns = !options.keepSecrets && replaceSecrets(capture, vcl) > 0;
  const title = options.title && toBytes(options.title);
  const script = Buffer.from(writeScript(capture, { vcl, title, hasStandIns }, notes), 'latin1');
  if (script.length > MAXIMUM_FILE_BYTES) {
    notes.add(
      `the script is too large to run, over ${MAXIMUM_FILE_BYTES >> 20} MiB: choose fewer requests with --only`,
    );
  }
  const outcomes = inOrder(capture.exchanges).map(outcomeOf);
  return { script, requestCount: outcomes.length, notes: notes.list(), outcomes, vcl };
}

function readVcl({ vcl, vclFile }: ImportOptions, notes: Notes): ReportedVcl | undefined {
  if (!vcl) return undefined;
  const text = contentOf(vcl);
  return new ReportedVcl(vclFile === undefined ? text : withIncludes(text, vclFile), notes);
}

export function wishOf({ only }: ImportOptions, notes: Notes): (request: Request) => boolean {
  return (request) => {
    const isWanted = only?.test((valueOf(request, 'host') ?? '') + request.url) ?? true;
    if (!isWanted) notes.add('left out the requests that --only does not match');
    return isWanted;
  };
}
