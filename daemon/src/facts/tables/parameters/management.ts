import { bytes, count, duration, text, timeout, toggle } from './kinds.js';

/** Supervision, the CLI, loading VCL, and the log. */
export const MANAGEMENT_PARAMETERS = {
  auto_restart: toggle({
    default: 'on',
    help: 'Start a new worker when one dies.',
  }),
  drain_timeout: timeout({
    default: '30.000',
    help:
      'How long a worker may go on with work in flight after restart, stop or SIGTERM. What ' +
      'is left by then is cut off.',
  }),
  startup_timeout: timeout({
    default: '0.000',
    help: 'How long a worker may take to start. Zero means cli_timeout.',
  }),
  vmod_timeout: timeout({
    default: '30.000',
    minimum: '0.001',
    help:
      "How long VCL waits for an async function of a user's module. After that the call fails, " +
      'and its result is dropped.',
  }),
  ping_interval: count({
    default: '3',
    minimum: '0',
    units: 'seconds',
    flags: ['must_restart'],
    help: 'How often the manager checks that the worker answers. Zero turns the check off.',
  }),
  clock_step: duration({
    default: '1.000',
    help: 'How far the system clock may step backwards before the worker panics.',
  }),
  panic_buffer: bytes({
    default: '64k',
    minimum: '4k',
    maximum: '10M',
    flags: ['must_restart'],
    help: 'The longest panic message that is kept.',
  }),
  sigsegv_handler: toggle({
    default: 'on',
    flags: ['must_restart'],
    effect: 'none',
    help: 'Catch memory faults of C threads in order to print their stack.',
  }),
  cli_limit: bytes({
    default: '64k',
    minimum: '128b',
    maximum: '99999999b',
    help: 'The longest CLI response. A longer one is cut, and has status 201.',
  }),
  cli_timeout: timeout({
    default: '60.000',
    help: 'How long the worker may take to answer the manager before it is killed.',
  }),
  syslog_cli_traffic: toggle({
    default: 'on',
    help: 'Send every CLI command, less any VCL text, and the status of its response to syslog.',
  }),
  max_vcl: count({
    default: '100',
    minimum: '0',
    help: 'How many VCLs may be loaded, not counting labels, before max_vcl_handling applies.',
  }),
  max_vcl_handling: count({
    default: '1',
    minimum: '0',
    maximum: '2',
    help: 'What loading more than max_vcl VCLs does: 0 allows it, 1 warns and 2 refuses.',
  }),
  vcl_cooldown: duration({
    default: '600.000',
    minimum: '1.000',
    help: 'How long a VCL in state auto stays warm after its last use.',
  }),
  vcl_path: text({
    default: '/etc/varnish:/usr/share/varnish/vcl',
    flags: ['build_options'],
    help:
      'The folders, separated by colons, where relative names in vcl.load and include are ' +
      'looked up.',
  }),
  vmod_path: text({
    default: '/usr/lib/vtc/vmods',
    flags: ['build_options'],
    help: 'The folders, separated by colons, where modules that are not built in are looked up.',
  }),
  pcre2_depth_limit: count({
    default: '20',
    minimum: '1',
    help: 'How deeply PCRE2 may nest while it backtracks.',
  }),
  pcre2_jit_compilation: toggle({
    default: 'on',
    help: 'Let PCRE2 compile patterns to machine code.',
  }),
  pcre2_match_limit: count({
    default: '10000',
    minimum: '1',
    help: 'How many steps PCRE2 may spend on one match.',
  }),
  vsl_buffer: bytes({
    default: '16k',
    help:
      'How many bytes of log records a transaction collects before they are published. It ' +
      'must exceed vsl_reclen by 12.',
  }),
  vsl_reclen: bytes({
    default: '255b',
    minimum: '16b',
    maximum: '65535b',
    help: 'The longest log record. A longer one is cut.',
  }),
  vsl_space: bytes({
    default: '80M',
    minimum: '1M',
    maximum: '4G',
    flags: ['must_restart'],
    help: "The size of each worker's log ring.",
  }),
  vsm_free_cooldown: duration({
    default: '60.000',
    minimum: '10.000',
    maximum: '600.000',
    effect: 'none',
    help: 'How long the pool of shared memory keeps a freed segment before reusing it.',
  }),
};
