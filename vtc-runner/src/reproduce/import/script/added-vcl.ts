// The VCL that a script adds where a fake backend alone cannot bring a fault about.
import type { Exchange, Fetch } from '../capture.js';
import { needsOwnVcl } from '../origin.js';
import { OCCUPYING_URL } from './staging.js';
import { comment, urlTest } from './words.js';

export interface AddedVcl {
  /** To stand before all other VCL. */
  readonly first: string[];
  /** To stand after it, since the first backend is the default. */
  readonly last: string[];
}

export function vclForFaults(
  exchanges: readonly Exchange[],
  hasVcl: boolean,
  serverOf: (fetch: Fetch) => string,
): AddedVcl {
  const fetches = exchanges.flatMap((each) => each.fetches);
  const absent = (kind: string): Fetch[] => fetches.filter((f) => f.fault?.deed.absence === kind);
  const busy = absent('busy');
  // The reporter's VCL has a director of its own, and says by itself what it does not stream.
  const [undirected, unchosen] = hasVcl ? [[], []] : [absent('noneInDirector'), absent('none')];
  const buffered = fetches.filter(
    ({ buffering }) => buffering === 'byLuck' || (buffering && !hasVcl),
  );
  const unfiltered = fetches.filter(({ fault }) => fault?.deed.isUnfiltered);
  const asked = ({ lookedUpUrl, request }: Fetch): string => lookedUpUrl ?? request.url;
  const narrowing = rule(
    'one connection fills the backend',
    'fetch',
    busy.length > 0 ? [OCCUPYING_URL, ...busy.map(asked)] : [],
    'set bereq.backend = with_one_connection;',
  );
  const first = [
    ...(undirected.length + unchosen.length > 0 ? DIRECTORS : []),
    ...rule(
      'the backend has a director',
      'fetch',
      undirected.map(asked),
      'set bereq.backend = pool.backend();',
    ),
    ...rule(
      'only a healthy backend is chosen',
      'fetch',
      unchosen.map(asked),
      'set bereq.backend = hashed.backend("");',
    ),
    ...narrowing,
    ...rule(
      'the body breaks before a client has the head',
      'response',
      buffered.map(({ request }) => request.url),
      'set beresp.do_stream = false;',
    ),
    ...rule(
      'a body that is wrongly encoded reaches the client',
      'response',
      unfiltered.map(({ request }) => request.url),
      'set beresp.filters = "";',
    ),
  ];
  const declaration = (each: Fetch): string =>
    `backend with_one_connection { .host = "\${${serverOf(each)}_sock}"; .max_connections = 1; }`;
  // The reporter's VCL may choose a backend after the first rule, or return before the last.
  const last = [
    ...busy.slice(0, 1).map(declaration),
    ...(hasVcl ? narrowing : []),
    ...pipesForUnknownMethods(exchanges),
  ];
  return { first, last };
}

function pipesForUnknownMethods(exchanges: readonly Exchange[]): string[] {
  const piped = exchanges.filter(
    ({ handling, request }) => handling === 'pipe' && needsOwnVcl(request),
  );
  const tests = new Set(piped.map(({ request }) => `req.method == "${request.method}"`));
  if (tests.size === 0) return [];
  return [
    comment('Added, since the built-in VCL of Varnish 7.1 pipes what later ones answer with 501.'),
    'sub vcl_recv {',
    `\tif (${[...tests].join(' || ')}) {`,
    '\t\treturn (pipe);',
    '\t}',
    '}',
  ];
}

const DIRECTORS = [
  'import directors;',
  'sub vcl_init {',
  '\tnew pool = directors.round_robin();',
  '\tpool.add_backend(s1);',
  '\tnew hashed = directors.hash();',
  '\thashed.add_backend(s1, 1);',
  '}',
];

function rule(
  aim: string,
  step: 'fetch' | 'response',
  urls: string[],
  statement: string,
): string[] {
  if (urls.length === 0) return [];
  const tests = [...new Set(urls)].map(urlTest).join(' || ');
  return [
    comment(`Added, so that ${aim}.`),
    `sub vcl_backend_${step} {`,
    `\tif (${step === 'fetch' ? `bereq.retries == 0 && (${tests})` : tests}) {`,
    `\t\t${statement}`,
    '\t}',
    '}',
  ];
}
