import { defaultDeliveryFilters } from '../../services/filters/index.js';
import type { VclContext } from '../../transaction/vcl-context.js';
import type { Request } from '../../transaction/request/request.js';
import { requestOf, stored, type Variable, variable } from './definition.js';
import { responseParts, syntheticBody } from './message.js';

const scopes = ['deliver', 'synth'] as const;

function withDefaultFilters(context: VclContext): Request {
  const request = requestOf(context);
  if (request.settings.responseFilters === undefined) return request;
  return context.fail('resp.filters are already fixed, resp.do_esi is undefined');
}

function defaultFilters(context: VclContext): string {
  const { req, resp, finding, settings, isRetrieval, services } = requestOf(context);
  return defaultDeliveryFilters({
    req,
    resp,
    object: finding.object,
    esiEnabled: settings.esiEnabled,
    isRetrieval,
    parameters: services.parameters,
  });
}

export const RESPONSE_VARIABLES: readonly Variable[] = [
  ...responseParts('resp', scopes, (context) => requestOf(context).resp),
  syntheticBody('resp', 'synth', requestOf),
  variable('resp.do_esi', 'BOOL', {
    scopes,
    onlySyntax: 41,
    help: 'False delivers a body with its ESI unprocessed.',
    read: (context) => withDefaultFilters(context).settings.esiEnabled,
    write: (context, value) => (withDefaultFilters(context).settings.esiEnabled = value),
  }),
  variable('resp.filters', 'STRING', {
    scopes,
    help: 'The filters that the body passes to the client. Once it is set, using `do_esi` fails.',
    read: (context) => requestOf(context).settings.responseFilters ?? defaultFilters(context),
    write: (context, list) =>
      (requestOf(context).settings.responseFilters = stored(context, 'resp.filters', list)),
  }),
  variable('resp.is_streaming', 'BOOL', {
    scopes,
    help: 'Whether the body is still being fetched.',
    read: (context) => requestOf(context).finding.object?.isStreaming ?? false,
  }),
  variable('resp.time', 'TIME', {
    scopes,
    help: 'When work on the response began.',
    read: (context) => requestOf(context).respondedAt,
  }),
];
