import { bytes, count, duration, pool, text } from './kinds.js';

/** What Varnish sizes its threads, memory pools and C compiler with. */
export const RESOURCE_PARAMETERS = {
  thread_pools: count({
    default: '2',
    minimum: '1',
    maximum: '32',
    units: 'pools',
    flags: ['delayed_effect', 'experimental'],
    effect: 'accounted',
    help: 'Multiplied by thread_pool_max, it bounds the tasks that run at once.',
  }),
  thread_pool_max: count({
    default: '5000',
    units: 'threads',
    flags: ['delayed_effect'],
    effect: 'accounted',
    help:
      'Multiplied by thread_pools, it bounds the tasks that run at once. It cannot be less ' +
      'than thread_pool_min.',
  }),
  thread_pool_min: count({
    default: '100',
    minimum: '5',
    units: 'threads',
    flags: ['delayed_effect'],
    effect: 'accounted',
    help: 'The fewest that MAIN.threads shows for each pool. It cannot be more than thread_pool_max.',
  }),
  thread_pool_reserve: count({
    default: '0',
    units: 'threads',
    flags: ['delayed_effect'],
    effect: 'accounted',
    help:
      "How many of a pool's tasks are held back for fetches and other vital work. It cannot " +
      'be more than 95% of thread_pool_min.',
  }),
  thread_queue_limit: count({
    default: '20',
    minimum: '0',
    units: 'requests',
    flags: ['experimental'],
    effect: 'accounted',
    help: 'How many tasks for each pool may wait for their turn. Further ones are dropped.',
  }),
  workspace_client: bytes({
    default: '96k',
    minimum: '9k',
    flags: ['delayed_effect'],
    effect: 'accounted',
    help:
      'The budget for the headers of a client request, its response, and the strings that VCL ' +
      'makes for them.',
  }),
  workspace_backend: bytes({
    default: '96k',
    minimum: '1k',
    flags: ['delayed_effect'],
    effect: 'accounted',
    help:
      'The budget for the headers of a backend request, its response, and the strings that ' +
      'VCL makes for them.',
  }),
  workspace_session: bytes({
    default: '0.75k',
    minimum: '384b',
    flags: ['delayed_effect'],
    effect: 'accounted',
    help: "The budget for a connection's addresses and PROXY attributes.",
  }),
  workspace_thread: bytes({
    default: '2k',
    minimum: '0.25k',
    maximum: '8k',
    flags: ['delayed_effect'],
    effect: 'accounted',
    help: 'The budget that VCL knows as the thread workspace.',
  }),
  http1_iovs: count({
    default: '64',
    minimum: '5',
    maximum: '1024',
    units: 'struct iovec (=16 bytes)',
    flags: ['wizard'],
    effect: 'none',
    help: 'How many I/O vectors a thread sets aside for writing HTTP/1.',
  }),
  thread_pool_add_delay: duration({
    default: '0.000',
    flags: ['experimental'],
    effect: 'none',
    help: 'The pause after creating a thread.',
  }),
  thread_pool_destroy_delay: duration({
    default: '1.000',
    minimum: '0.010',
    flags: ['delayed_effect', 'experimental'],
    effect: 'none',
    help: 'The pause after ending a thread.',
  }),
  thread_pool_fail_delay: duration({
    default: '0.200',
    minimum: '0.010',
    flags: ['experimental'],
    effect: 'none',
    help: 'The pause after failing to create a thread.',
  }),
  thread_pool_stack: bytes({
    default: '80k',
    minimum: '16k',
    flags: ['delayed_effect'],
    effect: 'none',
    help: "The size of a thread's stack.",
  }),
  thread_pool_timeout: duration({
    default: '300.000',
    minimum: '10.000',
    flags: ['delayed_effect', 'experimental'],
    effect: 'accounted',
    help: 'How long MAIN.threads stays above its minimum after a peak.',
  }),
  thread_pool_watchdog: duration({
    default: '60.000',
    minimum: '0.100',
    flags: ['experimental'],
    effect: 'none',
    help: "How long a pool's queue may stand still before the worker panics.",
  }),
  thread_stats_rate: count({
    default: '10',
    minimum: '0',
    units: 'requests',
    flags: ['experimental'],
    effect: 'none',
    help: 'How many tasks a thread runs before it publishes its counters.',
  }),
  critbit_cooloff: duration({
    default: '180.000',
    minimum: '60.000',
    maximum: '254.000',
    flags: ['wizard'],
    effect: 'none',
    help: 'How long freed nodes of the cache index are kept for threads that may still read them.',
  }),
  pool_req: pool({
    default: '10,100,10',
    effect: 'none',
    help: 'The smallest size, largest size and greatest age of the memory pool for requests.',
  }),
  pool_sess: pool({
    default: '10,100,10',
    effect: 'none',
    help: 'The smallest size, largest size and greatest age of the memory pool for sessions.',
  }),
  pool_vbo: pool({
    default: '10,100,10',
    effect: 'none',
    help: 'The smallest size, largest size and greatest age of the memory pool for fetches.',
  }),
  cc_command: text({
    default: 'exec cc -o %o %s',
    flags: ['must_reload', 'build_options'],
    effect: 'none',
    help: 'The command that compiles C made from VCL.',
  }),
  cc_warnings: text({
    default: '-Wall',
    flags: ['must_reload', 'build_options'],
    effect: 'none',
    help: 'The warning flags of the C compiler.',
  }),
};
