import { asInternetAddress } from '../../base/host/index.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { FetchSettings } from '../../transaction/fetch/fetch-settings.js';
import type { Fetch } from '../../transaction/fetch/fetch.js';
import type { VclContext } from '../../transaction/vcl-context.js';
import { fetchOf, stored, variable, type Variable } from './definition.js';
import { responseParts, syntheticBody } from './message.js';
import { ageOf, remainingTtl } from './object.js';

const scopes = ['backend_response', 'backend_error', 'backend_refresh'] as const;

/** A switch that only chooses the default filters, and so means nothing once they are set. */
function filterSwitch(
  name: string,
  field: 'doEsi' | 'doGzip' | 'doGunzip',
  help: string,
): Variable {
  const checked = (context: VclContext): FetchSettings => {
    const { settings } = fetchOf(context);
    if (settings.responseFilters === undefined) return settings;
    return context.fail(`beresp.filters are already fixed, beresp.${name} is undefined`);
  };
  return variable(`beresp.${name}`, 'BOOL', {
    scopes,
    help,
    read: (context) => checked(context)[field],
    write: (context, value) => (checked(context)[field] = value),
  });
}

function setLifetime(fetch: Fetch, part: 'ttl' | 'grace' | 'keep', seconds: number): void {
  fetch.lifetime[part] = Math.max(seconds, 0);
  fetch.logTtl('VCL');
}

function afterlife(part: 'grace' | 'keep', help: string): Variable {
  return variable(`beresp.${part}`, 'DURATION', {
    scopes,
    help,
    read: (context) => Math.max(fetchOf(context).lifetime[part], 0),
    write: (context, seconds) => setLifetime(fetchOf(context), part, seconds),
  });
}

export const BACKEND_RESPONSE_VARIABLES: readonly Variable[] = [
  ...responseParts('beresp', scopes, (context) => fetchOf(context).beresp),
  syntheticBody('beresp', 'backend_error', fetchOf),
  variable('beresp.age', 'DURATION', {
    scopes,
    help: 'Its age, from the Age header.',
    read: (context) => ageOf(context, fetchOf(context).lifetime),
  }),
  variable('beresp.backend', 'BACKEND', {
    scopes,
    help: 'The backend that `bereq.backend` resolved to.',
    read: (context) => fetchOf(context).backend,
  }),
  variable('beresp.backend.ip', 'IP', {
    scopes: ['backend_response'],
    onlySyntax: 40,
    help: 'Its address.',
    read(context) {
      const address = fetchOf(context).backend?.definition.addresses[0];
      return address && asInternetAddress(address);
    },
  }),
  variable('beresp.backend.name', 'STRING', {
    scopes,
    help: 'Its name.',
    read: (context) => fetchOf(context).backend?.name,
  }),
  filterSwitch('do_esi', 'doEsi', 'Parse the body for ESI.'),
  filterSwitch('do_gunzip', 'doGunzip', 'Store the body uncompressed.'),
  filterSwitch('do_gzip', 'doGzip', 'Store the body compressed.'),
  variable('beresp.do_stream', 'BOOL', {
    scopes,
    help: 'Deliver the body while it is still being fetched. It starts as true.',
    read: (context) => fetchOf(context).settings.doStream,
    write: (context, value) => (fetchOf(context).settings.doStream = value),
  }),
  variable('beresp.filters', 'STRING', {
    scopes: ['backend_response'],
    help: 'The filters that the body passes into the cache. Once it is set, using a `do_*` fails.',
    read: (context) => fetchOf(context).responseFilters,
    write: (context, list) =>
      (fetchOf(context).settings.responseFilters = stored(context, 'beresp.filters', list)),
  }),
  variable('beresp.ttl', 'DURATION', {
    scopes,
    help: 'How long from now it is fresh.',
    read: (context) => remainingTtl(context, fetchOf(context).lifetime),
    write(context, seconds) {
      const fetch = fetchOf(context);
      setLifetime(fetch, 'ttl', seconds + (context.now - fetch.lifetime.origin));
    },
  }),
  afterlife('grace', 'How long after that it may be served while it is refreshed.'),
  afterlife('keep', 'How long after that it is kept for a conditional fetch.'),
  variable('beresp.storage', 'STEVEDORE', {
    scopes,
    help: 'The store for the object.',
    read: (context) => fetchOf(context).settings.storage,
    write: (context, store) => (fetchOf(context).settings.storage = store),
  }),
  variable('beresp.storage_hint', 'STRING', {
    scopes,
    onlySyntax: 40,
    help: '`beresp.storage` by name. A name that no store has is ignored.',
    read(context) {
      const { storage } = fetchOf(context).settings;
      return storage && `storage.${storage.name}`;
    },
    write(context, name = '') {
      const fetch = fetchOf(context);
      fetch.settings.storage = context.services.stores.find(name) ?? fetch.settings.storage;
    },
  }),
  variable('beresp.time', 'TIME', {
    scopes,
    help: 'When its head had arrived, or when the fetch failed.',
    read: (context) => fetchOf(context).respondedAt,
  }),
  variable('beresp.transit_buffer', 'BYTES', {
    scopes: ['backend_response'],
    help: 'How far the fetch of an uncacheable body may run ahead of its client. 0 means 1 MiB at most.',
    read: (context) => fetchOf(context).settings.transitBufferBytes,
    write: (context, bytes) => (fetchOf(context).settings.transitBufferBytes = Math.max(bytes, 0)),
  }),
  variable('beresp.uncacheable', 'BOOL', {
    scopes,
    help: 'True leaves a hit-for-miss marker in place of the object. It cannot be undone.',
    read: (context) => fetchOf(context).uncacheable,
    write(context, value) {
      const fetch = fetchOf(context);
      if (fetch.uncacheable && !value) {
        context.log.text(Tag.VCL_Error, 'Ignoring attempt to reset beresp.uncacheable');
      } else if (value) {
        fetch.makeUncacheable();
      }
      fetch.logTtl('VCL');
    },
  }),
  variable('beresp.was_304', 'BOOL', {
    scopes,
    help: 'Whether the backend answered 304, which has been turned into this response.',
    read: (context) => fetchOf(context).was304,
  }),
];
