// What the top level of a script does around an exchange that has faults.
import { brokenStream, faultsOf, type Exchange, type Fetch } from '../capture.js';
import { hangUpInPlaceOf } from '../faults/fault.js';
import { occupyingExchange } from '../origin.js';
import type { Scene } from './overlap.js';
import { block, word } from './words.js';

/** What a script sets a timeout to, so that it need not wait for as long as the reporter did. */
export const SHORT_TIMEOUT_SECONDS = 1;

export const OCCUPYING_URL = '/made-up-to-occupy-the-backend';

export interface Bracket {
  readonly before: string[];
  readonly after: string[];
}

const cli = (command: string): string => `varnish v1 -cliok ${word(command)}`;

/** `backendOf` gives a backend's name on the CLI. */
export function bracketOf(exchange: Exchange, backendOf: (fetch: Fetch) => string): Bracket {
  const faults = faultsOf(exchange);
  const sick = exchange.fetches.flatMap((fetch) => {
    const absence = fetch.fault?.deed.absence;
    if (absence === 'sick') return backendOf(fetch);
    return absence === 'none' || absence === 'noneInDirector' ? '*' : [];
  });
  const timeouts = [...new Set(faults.flatMap(({ deed }) => deed.timeout ?? []))];
  const health = (state: string): string[] =>
    [...new Set(sick)].map((name) => cli(`backend.set_health ${name} ${state}`));
  const signs = new Set(
    faults.flatMap(({ sign }) => (sign ? `expect * * ${sign.tag} ${word(sign.pattern)}` : [])),
  );
  const watches = [...signs].map((line, index) => ({ line, name: `logexpect lerror${index + 1}` }));
  return {
    before: [
      ...health('sick'),
      ...timeouts.map((name) => cli(`param.set ${name} ${SHORT_TIMEOUT_SECONDS}`)),
      ...watches.flatMap(({ line, name }) => block(`${name} -v v1`, [[line]], '-start')),
    ],
    after: [
      ...watches.map(({ name }) => `${name} -wait`),
      ...timeouts.map((name) => cli(`param.reset ${name}`)),
      ...health('healthy'),
    ],
  };
}

export function isRefusing({ fault }: Fetch): boolean {
  return fault?.deed.absence === 'refusing';
}

/** A server that has to answer within the same exchange cannot refuse connections. */
export function giveUpImpossibleRefusals(
  { fetches }: Exchange,
  serverOf: (fetch: Fetch) => string,
): void {
  const listening = new Set(fetches.filter(({ fault }) => !fault?.deed.absence).map(serverOf));
  for (const fetch of fetches.filter(isRefusing)) {
    if (listening.has(serverOf(fetch)))
      fetch.fault = hangUpInPlaceOf('a failure to connect, between fetches from the same backend');
  }
}

/** A made-up request holds the one connection that the backend may have, while this one comes. */
export function behindAnother(scene: Scene): Scene {
  const { exchange } = scene;
  const busy = exchange.fetches.find(({ fault }) => fault?.deed.absence === 'busy');
  if (!busy) return scene;
  const occupier = occupyingExchange(exchange, busy, OCCUPYING_URL, ['Connection', 'close']);
  occupier.remarks.push("Made up, to hold the backend's only connection.");
  const [held] = occupier.fetches;
  return { exchange: occupier, held, companions: [{ exchange, role: 'overtakes' }] };
}

/** For the daemon's command line. */
export function argumentsFor(exchanges: readonly Exchange[]): string[] {
  const stores = exchanges.flatMap(faultsOf).flatMap(({ deed }) => deed.storage ?? []);
  return [
    // Otherwise Varnish keeps a head back until it has some of the body.
    ...(exchanges.some(brokenStream) ? ['-p debug=+flush_head'] : []),
    ...(exchanges.some(({ fetches }) => fetches.some(isRefusing))
      ? ['-p backend_remote_error_holddown=0']
      : []),
    ...stores.slice(0, 1).map((store) => `-s ${store}`),
  ];
}
