import { bitmap, counter, gauge, uptime, type CounterFacts } from './counter-facts.js';
import { MAIN_COUNTERS } from './main-counters.js';

const STORE_COUNTERS = {
  c_req: counter('Allocations asked for'),
  c_fail: counter('Allocations refused'),
  c_bytes: counter('Bytes allocated', { format: 'bytes' }),
  c_freed: counter('Bytes freed', { format: 'bytes' }),
  g_alloc: gauge('Allocations in use'),
  g_bytes: gauge('Bytes in use', { format: 'bytes' }),
  g_space: gauge('Bytes free', { format: 'bytes' }),
};

/**
 * Every counter, by the first part of its name. Most of Varnish's counters of locks, of its hash tree and
 * of the insides of its memory pools are absent: there is nothing here for them to count.
 */
export const COUNTERS = {
  MGT: {
    uptime: uptime('Management process uptime'),
    child_start: counter('Workers started', { level: 'diag' }),
    child_exit: counter('Workers that exited with an error', { level: 'diag' }),
    child_stop: counter('Workers that were stopped', { level: 'diag' }),
    child_died: counter('Workers killed by a signal', { level: 'diag' }),
    child_dump: counter('Workers that dumped core', { level: 'diag' }),
    child_panic: counter('Workers that panicked', { level: 'diag' }),
  },
  MAIN: MAIN_COUNTERS,
  // Varnish gives each connection pool a lock, so counting those locks is how scripts count pools.
  LCK: {
    creat: counter('Objects made', { level: 'debug' }),
    destroy: counter('Objects destroyed', { level: 'debug' }),
  },
  MEMPOOL: {
    live: gauge('In use', { level: 'debug' }),
    allocs: counter('Taken into use', { level: 'debug' }),
    frees: counter('Given back', { level: 'debug' }),
  },
  SMA: STORE_COUNTERS,
  SMF: {
    ...STORE_COUNTERS,
    g_smf: gauge('Extents, free or in use'),
    g_smf_frag: gauge('Free extents below 512 KiB'),
    g_smf_large: gauge('Free extents of 512 KiB or more'),
  },
  VBE: {
    happy: bitmap('Latest probe results, the newest in the lowest bit'),
    bereq_hdrbytes: counter('Request header bytes sent', { format: 'bytes' }),
    bereq_bodybytes: counter('Request body bytes sent', { format: 'bytes' }),
    beresp_hdrbytes: counter('Response header bytes received', { format: 'bytes' }),
    beresp_bodybytes: counter('Response body bytes received', { format: 'bytes' }),
    pipe_hdrbytes: counter('Request header bytes sent for pipes', { format: 'bytes' }),
    pipe_out: counter('Bytes piped to the backend', { format: 'bytes' }),
    pipe_in: counter('Bytes piped from the backend', { format: 'bytes' }),
    conn: gauge('Connections in use'),
    req: counter('Requests sent'),
    unhealthy: counter('Fetches not tried: backend sick'),
    busy: counter('Fetches not tried: too many connections'),
    fail: counter('Connections that failed to open'),
    fail_eacces: counter('Connection failures: EACCES or EPERM', { level: 'diag' }),
    fail_eaddrnotavail: counter('Connection failures: EADDRNOTAVAIL', { level: 'diag' }),
    fail_econnrefused: counter('Connection failures: ECONNREFUSED', { level: 'diag' }),
    fail_enetunreach: counter('Connection failures: ENETUNREACH', { level: 'diag' }),
    fail_etimedout: counter('Connection failures: ETIMEDOUT', { level: 'diag' }),
    fail_other: counter('Connection failures: any other cause', { level: 'diag' }),
    helddown: counter('Connections not tried during a holddown', { level: 'diag' }),
  },
  VCP: {
    ref_hit: counter('Backends that shared an existing connection pool', { level: 'debug' }),
    ref_miss: counter('Backends that needed a new connection pool', { level: 'debug' }),
  },
  WAITER: {
    conns: gauge('Idle connections being watched', { level: 'debug' }),
    remclose: counter('Idle connections closed by the peer', { level: 'debug' }),
    timeout: counter('Idle connections that timed out', { level: 'debug' }),
    action: counter('Idle connections that became active', { level: 'debug' }),
  },
  XKEY: {
    g_keys: gauge('Distinct secondary keys'),
    g_hashhead_bytes: gauge('Bytes that the keys take', { level: 'debug', format: 'bytes' }),
    g_ochead_bytes: gauge('Bytes that the tagged objects take in the index', {
      level: 'debug',
      format: 'bytes',
    }),
    g_oc_bytes: gauge('Bytes that the links from keys to objects take', {
      level: 'debug',
      format: 'bytes',
    }),
    g_bytes: gauge('Bytes that the whole index takes', { format: 'bytes' }),
  },
} satisfies Record<string, Record<string, CounterFacts>>;

export type CounterKind = keyof typeof COUNTERS;

/** The live values of one group. Each assignment goes straight to the shared memory. */
export type CounterValues<Kind extends CounterKind> = {
  -readonly [
    Name in keyof (typeof COUNTERS)[Kind]
  ]: (typeof COUNTERS)[Kind][Name] extends CounterFacts<'bitmap'> ? bigint : number;
};

export type MainCounters = CounterValues<'MAIN'>;
