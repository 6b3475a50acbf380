// A fake server takes its requests in a fixed order, and a background fetch keeps none. Where one
// would race another fetch, VCL holds it at a barrier until the script lets it go.
import type { Exchange, Fetch } from '../capture.js';
import { block, comment, urlTest } from './words.js';

type ServerOf = (fetch: Fetch) => string;

const startsInBackground = ({ isBackground, isRetry }: Fetch): boolean =>
  Boolean(isBackground && !isRetry);

const urlOf = ({ lookedUpUrl, request }: Fetch): string => lookedUpUrl ?? request.url;

export function hasRace({ fetches }: Exchange, serverOf: ServerOf): boolean {
  const chains = fetches.filter(({ isRetry }) => !isRetry);
  return chains.some(
    (one) =>
      one.isBackground &&
      chains.some((other) => other !== one && serverOf(other) === serverOf(one)),
  );
}

export class BackgroundFetches {
  /** From a URL to the barrier that holds each background fetch of it. */
  private readonly gates = new Map<string, string>();

  constructor(exchanges: readonly Exchange[], serverOf: ServerOf) {
    const racing = exchanges.filter((exchange) => hasRace(exchange, serverOf));
    const urls = racing.flatMap(({ fetches }) => fetches.filter(startsInBackground).map(urlOf));
    for (const url of new Set(urls)) this.gates.set(url, `bg${this.gates.size + 1}`);
  }

  get barriers(): string[] {
    return [...this.gates.values()].map((name) => `barrier ${name} sock 2 -cyclic`);
  }

  /** To stand before all other VCL. */
  get vcl(): string[] {
    if (this.gates.size === 0) return [];
    const holds = [...this.gates].flatMap(([url, name]) => [
      `\tif (bereq.is_bgfetch && bereq.retries == 0 && ${urlTest(url)}) {`,
      `\t\tvtc.barrier_sync("\${${name}_sock}");`,
      '\t}',
    ]);
    return [
      comment('Added, so that background fetches reach the server in a known order.'),
      'import vtc;',
      'sub vcl_backend_fetch {',
      ...holds,
      '}',
    ];
  }

  /** As the servers will get them. */
  inOrder(fetches: readonly Fetch[]): Fetch[] {
    const isHeld = fetches.some((fetch) => this.gateOf(fetch) !== undefined);
    const lateness = ({ isBackground }: Fetch): number => Number(isHeld && isBackground === true);
    return fetches.toSorted((one, other) => lateness(one) - lateness(other));
  }

  /** The commands that let this fetch go, if it is held. */
  release(fetch: Fetch): string[] {
    const gate = this.gateOf(fetch);
    return gate === undefined ? [] : [`barrier ${gate} sync`];
  }

  /** No client waits for these fetches, but later requests count on their objects. */
  watch(fetches: readonly Fetch[]): { fetch: Fetch; start: string[]; wait: string[] }[] {
    const ordered = this.inOrder(fetches);
    const isRetried = ordered.some(({ isBackground, isRetry }) => isBackground && isRetry);
    const logged = ordered.filter((each) => each.isBackground || (isRetried && each.isRetry));
    const query = isRetried ? 'Begin ~ bgfetch or Begin ~ retry' : 'Begin ~ bgfetch';
    return ordered.filter(startsInBackground).map((fetch, index, all) => {
      const count = index + 1 < all.length ? logged.indexOf(all[index + 1]) : logged.length;
      const ends = Array.from({ length: count }, () => 'expect * * End');
      return {
        fetch,
        start: block(`logexpect l${index + 1} -v v1 -q "${query}"`, [ends], '-start'),
        wait: [`logexpect l${index + 1} -wait`],
      };
    });
  }

  private gateOf(fetch: Fetch): string | undefined {
    return startsInBackground(fetch) ? this.gates.get(urlOf(fetch)) : undefined;
  }
}
