import { acceptsGzip } from '../../protocols/http/lists.js';
import { requestOf, stored, type Variable, variable } from './definition.js';
import { requestParts } from './message.js';

const scopes = ['client'] as const;

function flag(
  name: string,
  field: 'hashAlwaysMiss' | 'hashIgnoreBusy' | 'hashIgnoreVary',
  help: string,
): Variable {
  return variable(name, 'BOOL', {
    scopes,
    help,
    read: (context) => requestOf(context).settings[field],
    write: (context, value) => (requestOf(context).settings[field] = value),
  });
}

function ageLimit(name: string, field: 'maxAgeSeconds' | 'graceSeconds', help: string): Variable {
  return variable(name, 'DURATION', {
    scopes,
    help: `${help} It reads -1 while it is unset.`,
    read: (context) => requestOf(context).settings[field],
    write: (context, seconds) => (requestOf(context).settings[field] = Math.max(seconds, 0)),
    unset: (context) => (requestOf(context).settings[field] = -1),
  });
}

const TOP_REQUEST_VARIABLES: readonly Variable[] = [
  variable('req_top.http', 'HEADER', {
    scopes,
    help: "The headers of the client's own request, also inside an ESI include.",
    read: (context) => requestOf(context).top.req,
  }),
  variable('req_top.method', 'STRING', {
    scopes,
    help: 'Its method.',
    read: (context) => requestOf(context).top.req.method,
  }),
  variable('req_top.proto', 'STRING', {
    scopes,
    help: 'Its HTTP version.',
    read: (context) => requestOf(context).top.req.protocol,
  }),
  variable('req_top.time', 'TIME', {
    scopes,
    help: 'When its head had arrived.',
    read: (context) => requestOf(context).top.startedAt,
  }),
  variable('req_top.url', 'STRING', {
    scopes,
    help: 'Its URL.',
    read: (context) => requestOf(context).top.req.url,
  }),
];

export const REQUEST_VARIABLES: readonly Variable[] = [
  variable('req', 'HTTP', {
    scopes,
    help: 'The whole request, for modules.',
    read: (context) => requestOf(context).req,
  }),
  ...requestParts('req', scopes, (context) => requestOf(context).req),
  variable('req.backend_hint', 'BACKEND', {
    scopes,
    help: 'What `bereq.backend` will start as.',
    read: (context) => requestOf(context).settings.backendHint,
    write: (context, director) => (requestOf(context).settings.backendHint = director),
  }),
  variable('req.can_gzip', 'BOOL', {
    scopes,
    help: 'Whether Accept-Encoding allows gzip.',
    read: (context) => acceptsGzip(requestOf(context).req.get('accept-encoding')),
  }),
  variable('req.esi', 'BOOL', {
    scopes,
    onlySyntax: 40,
    help: 'False turns ESI off. Setting it inside an include has no effect. See `resp.do_esi`.',
    read: (context) => requestOf(context).settings.esiEnabled,
    write(context, value) {
      const request = requestOf(context);
      if (request.esiLevel === 0) request.settings.esiEnabled = value;
    },
  }),
  variable('req.esi_level', 'INT', {
    scopes,
    help: "How deep in ESI includes this request is. 0 for the client's own.",
    read: (context) => requestOf(context).esiLevel,
  }),
  variable('req.filters', 'STRING', {
    scopes: ['recv'],
    help: 'The filters that the request body passes as it is read.',
    read: (context) => requestOf(context).settings.requestFilters ?? '',
    write(context, list) {
      const request = requestOf(context);
      if (request.body && request.body.state !== 'unread') {
        context.fail('req.filters can only be set before the request body is read');
      }
      request.settings.requestFilters = stored(context, 'req.filters', list);
    },
  }),
  ageLimit('req.grace', 'graceSeconds', 'The most grace that this request accepts.'),
  ageLimit('req.max_age', 'maxAgeSeconds', 'The age from which an object is not fresh enough.'),
  ageLimit('req.ttl', 'maxAgeSeconds', 'An older name for `req.max_age`.'),
  variable('req.hash', 'BLOB', {
    scopes: ['hit', 'miss', 'pass', 'purge', 'deliver', 'synth', 'pipe'],
    help: 'The SHA-256 of what `vcl_hash` was given.',
    read: (context) => requestOf(context).hash.digest(),
  }),
  flag('req.hash_always_miss', 'hashAlwaysMiss', 'Fetch anew, and keep the old object until then.'),
  flag('req.hash_ignore_busy', 'hashIgnoreBusy', "Do not wait for another request's fetch."),
  flag('req.hash_ignore_vary', 'hashIgnoreVary', 'Take any variant, whatever its Vary says.'),
  variable('req.is_hitmiss', 'BOOL', {
    scopes: ['miss', 'deliver', 'pass', 'synth'],
    help: 'Whether the lookup found a hit-for-miss marker.',
    read: (context) => requestOf(context).finding.outcome === 'hitForMiss',
  }),
  variable('req.is_hitpass', 'BOOL', {
    scopes: ['pass', 'deliver', 'synth'],
    help: 'Whether the lookup found a hit-for-pass marker.',
    read: (context) => requestOf(context).finding.outcome === 'hitForPass',
  }),
  variable('req.restarts', 'INT', {
    scopes,
    help: 'How often it has been restarted.',
    read: (context) => requestOf(context).restarts,
  }),
  variable('req.storage', 'STEVEDORE', {
    scopes,
    help: 'The store for a cached request body.',
    read: (context) => requestOf(context).settings.storage,
    write: (context, store) => (requestOf(context).settings.storage = store),
  }),
  variable('req.time', 'TIME', {
    scopes,
    help: 'When its head had arrived. A restart does not change it.',
    read: (context) => requestOf(context).startedAt,
  }),
  variable('req.trace', 'BOOL', {
    scopes,
    help: 'Whether `VCL_trace` records are logged.',
    read: (context) => requestOf(context).trace,
    write: (context, value) => (requestOf(context).trace = value),
  }),
  variable('req.transport', 'STRING', {
    scopes,
    help: '`HTTP/1`, `HTTP/2` or `ESI_INCLUDE`.',
    read: (context) => requestOf(context).transport.name,
  }),
  variable('req.xid', 'INT', {
    scopes,
    help: 'Its id in the log.',
    read: (context) => requestOf(context).id,
  }),
  ...TOP_REQUEST_VARIABLES,
];
