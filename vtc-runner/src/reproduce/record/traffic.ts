// Records as a proxy.
import { contentOf } from '../../../../daemon/src/index.js';
import { causeOf, UsageError } from '../../base/usage-error.js';
import type { Capture } from '../import/capture.js';
import { scriptFor, wishOf, type Imported, type ImportOptions } from '../import/index.js';
import { Notes } from '../import/notes.js';
import { inUrl } from '../../secrets/find.js';
import { ReportedVcl } from '../import/vcl.js';
import { captureOf, makeUpOrigin } from './pairing.js';
import { Tap, type Passage } from './tap.js';

export interface Recording {
  /** Settles when it has all that it was asked for, or all that it can hold. */
  readonly isFull: Promise<unknown>;
  stop(): Promise<void>;
  /** Of what it holds by now, so also before `stop` has settled. It can be asked for once. */
  script(options: ImportOptions): Imported;
}

export interface Route {
  readonly listen: URL;
  readonly target: URL;
}

export type Say = (line: string) => void;

const FETCHES_PER_REQUEST = 10;

export async function recordTraffic(
  cache: Route,
  origin: Route | undefined,
  mostRequests: number,
  say: Say,
): Promise<Recording> {
  let fill = (): void => {};
  const isFull = new Promise<void>((resolve) => (fill = resolve));
  const tell = (side: string, { request, response, mishap }: Passage): void =>
    say(`${side} ${request.method} ${shownPath(request.url)} ${mishap?.why ?? response?.status}`);
  const front: Tap = new Tap(cache.target, mostRequests, (passage) => {
    tell('client', passage);
    if (front.passages.filter(({ end }) => end).length >= mostRequests) fill();
  });
  const behind =
    origin &&
    new Tap(origin.target, mostRequests * FETCHES_PER_REQUEST, (passage) =>
      tell('origin', passage),
    );
  if (behind) say(`Point the cache's backend at ${await listen(behind, origin)}`);
  say(`Send requests to ${await listen(front, cache)}. Ctrl-C writes the script.`);
  const notes = new Notes();
  let capture: Capture | undefined;
  // Taken before the taps close, which would break what is under way.
  const captured = (): Capture => (capture ??= captureOf(front.passages, behind?.passages, notes));
  return {
    isFull,
    async stop() {
      captured();
      front.close();
      behind?.close();
    },
    script(options) {
      const isWanted = wishOf(options, notes);
      const exchanges = captured().exchanges.filter(({ request }) => isWanted(request));
      const wanted = { ...captured(), exchanges };
      if (!behind)
        makeUpOrigin(wanted, options.vcl && new ReportedVcl(contentOf(options.vcl), new Notes()));
      return scriptFor(wanted, options, notes);
    },
  };
}

/** A terminal's text ends up in reports too. */
function shownPath(url: string): string {
  const hide = (): string => '...';
  return JSON.stringify(inUrl(url.split('?')[0], { secret: hide, suspect: hide, address: hide }));
}

async function listen(tap: Tap, route: Route): Promise<string> {
  return tap.listener.listen(route.listen).catch((error: unknown) => {
    throw new UsageError(`Cannot listen on ${route.listen.host}: ${causeOf(error)}`);
  });
}
