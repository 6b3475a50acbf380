import { SimulatedWorld } from '../../../../vtc-runner/src/simulation/world/world.js';
import { Cache } from '../../../src/services/cache/index.js';
import { BodyFailure, END, WAIT } from '../../../src/protocols/http/body.js';
import { Head } from '../../../src/protocols/http/head.js';
import { ReceivedRequest } from '../../../src/protocols/http1/request-head.js';
import { parseStoreSpecs, prepareStores, Stores } from '../../../src/services/storage/index.js';
import { createParameters } from '../../../src/facts/tables/parameters.js';
import { memoryTelemetry } from '../../facts/telemetry/memory-telemetry.js';

/** A cache on a virtual clock, with short ways to look things up and to put them in. */
export function createCache(storeFlags: string[] = [], settings = {}) {
  const world = new SimulatedWorld();
  const { host } = world;
  const parameters = createParameters(settings);
  const { log, counters, lines } = memoryTelemetry();
  const specs = prepareStores(parseStoreSpecs(storeFlags), host.files);
  const stores = new Stores(specs, { host, parameters, counters });
  const cache = new Cache({ host, parameters, log, counters, stores });

  const query = (key: string, headers: Record<string, string> = {}) => ({
    cacheKey: key,
    req: new ReceivedRequest(
      'GET',
      key,
      'HTTP/1.1',
      Object.keys(headers),
      Object.entries(headers).map(([name, value]) => `${name}: ${value}`),
    ),
    log: log.batch(),
    startedAt: host.clock.now(),
    settings: {
      maxAgeSeconds: -1,
      graceSeconds: -1,
      hashAlwaysMiss: false,
      hashIgnoreBusy: false,
      hashIgnoreVary: false,
    },
  });

  /** Opens an object and leaves its body to the caller. */
  function begin(
    key: string,
    { ttl = 120, fields = [], headers = {}, treatment = 'cacheable' }: any = {},
  ) {
    const asked = query(key, headers);
    asked.settings.hashAlwaysMiss = true;
    const { placeholder } = cache.lookup(asked) as any;
    const writer = cache.beginFetch(placeholder, undefined, log.batch(log.allocateId()));
    const lifetime = { origin: host.clock.now(), ttl, grace: 0, keep: 0 };
    const head = new Head('HTTP/1.1', 200, 'OK', fields);
    writer.open({ head, bereq: asked.req, lifetime, store: stores.next(), treatment });
    return { writer, object: placeholder };
  }

  function put(key: string, body: string | Buffer, options = {}): boolean {
    const { writer, object } = begin(key, options);
    const isStored = writer.append(Buffer.from(body));
    if (isStored) writer.finish('replaced');
    else writer.fail();
    object.release();
    return isStored;
  }

  /** The body of a fresh object, or undefined. */
  function get(key: string, headers = {}): string | undefined {
    const found: any = cache.lookup(query(key, headers));
    const body = found.kind === 'fresh' ? drain(found.object.openBody()).toString() : undefined;
    for (const held of [found.object, found.placeholder, found.stale]) held?.release();
    return body;
  }

  return {
    world,
    host,
    parameters,
    main: counters.main,
    lines,
    stores,
    cache,
    query,
    begin,
    put,
    get,
  };
}

/** Reads a source that never waits to its end, and closes it. Throws if it fails. */
export function drain(source): Buffer {
  const parts: Buffer[] = [];
  try {
    for (let read; (read = source.read({ wake() {} })) !== END; parts.push(Buffer.from(read))) {
      if (read === WAIT) throw new Error('The source waits');
      if (read instanceof BodyFailure) throw new Error(read.reason);
    }
  } finally {
    source.close();
  }
  return Buffer.concat(parts);
}
