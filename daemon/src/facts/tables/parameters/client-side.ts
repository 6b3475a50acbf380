import { bytes, count, countOrZero, duration, real, timeout, toggle } from './kinds.js';

/** Accepting, reading from and writing to clients. */
export const CLIENT_SIDE_PARAMETERS = {
  accept_filter: toggle({
    default: 'off',
    effect: 'none',
    help:
      'Hold a new TCP connection in the kernel until its first bytes arrive. Kernel accept ' +
      'filters are not used here.',
  }),
  acceptor_sleep_decay: real({
    default: '0.9',
    minimum: '0',
    maximum: '1',
    flags: ['experimental'],
    help:
      'After each accepted connection, the pause that follows a failure to accept is ' +
      'multiplied by this.',
  }),
  acceptor_sleep_incr: duration({
    default: '0.000',
    maximum: '1.000',
    flags: ['experimental'],
    help:
      'How much longer the pause becomes each time accepting fails for lack of descriptors or ' +
      'memory.',
  }),
  acceptor_sleep_max: duration({
    default: '0.050',
    maximum: '10.000',
    flags: ['experimental'],
    help: 'The longest pause after accepting fails for lack of descriptors or memory.',
  }),
  listen_depth: count({
    default: '1024',
    minimum: '0',
    units: 'connections',
    flags: ['must_restart'],
    help:
      'How many connections may wait on a listen socket before they are accepted. A socket ' +
      'reads it when it is opened.',
  }),
  tcp_fastopen: toggle({
    default: 'off',
    flags: ['must_restart'],
    help: 'Let clients send data with their first packet. A socket reads it when it is opened.',
  }),
  tcp_keepalive_intvl: duration({
    default: '75.000',
    minimum: '1.000',
    maximum: '100.000',
    flags: ['experimental'],
    help: 'The time between TCP keep-alive probes of a client.',
  }),
  tcp_keepalive_probes: count({
    default: '9',
    minimum: '1',
    maximum: '100',
    units: 'probes',
    flags: ['experimental'],
    help: 'How many TCP keep-alive probes may go unanswered before the connection is given up.',
  }),
  tcp_keepalive_time: duration({
    default: '7200.000',
    minimum: '1.000',
    maximum: '7200.000',
    flags: ['experimental'],
    help: 'How long a client connection is silent before TCP keep-alive probes begin.',
  }),
  timeout_idle: duration({
    default: '5.000',
    maximum: '3600.000',
    help:
      'How long a client connection may wait for a complete request head. Once timeout_req is ' +
      'set, it covers only the wait for the first byte.',
  }),
  timeout_req: timeout({
    default: 'never',
    help:
      'How long a client may take from the first byte of a request head to its last. With ' +
      "'never', timeout_idle covers the whole head.",
  }),
  req_body_min_rate: bytes({
    default: '100b',
    minimum: '0b',
    help:
      'How much of a request body a client must send for each second that it keeps us waiting. ' +
      'Zero allows any rate. Varnish does not have this parameter.',
  }),
  req_body_max_lag: timeout({
    default: '60.000',
    help:
      'How far a client may fall behind req_body_min_rate before its request fails. Varnish does ' +
      'not have this parameter.',
  }),
  timeout_linger: duration({
    default: '0.050',
    flags: ['experimental'],
    help: 'A connection that is silent for longer than this after a response counts in sess_herd.',
  }),
  idle_send_timeout: timeout({
    default: '60.000',
    maximum: '3600.000',
    flags: ['delayed_effect'],
    help: 'How long a client may read nothing of a response before it is dropped.',
  }),
  send_timeout: timeout({
    default: '600.000',
    flags: ['delayed_effect'],
    help: 'How long sending one HTTP/1 response may take in all.',
  }),
  pipe_timeout: timeout({
    default: '60.000',
    help: 'How long a piped connection may be silent in both directions. Zero means never.',
  }),
  pipe_task_deadline: timeout({
    default: '0.000',
    help: 'How long a piped connection may last in all. Zero means never.',
  }),
  pipe_sess_max: count({
    default: '0',
    minimum: '0',
    units: 'connections',
    help: 'How many connections may be piped at once. Zero means no limit.',
  }),
  http_max_hdr: count({
    default: '64',
    minimum: '32',
    maximum: '65535',
    units: 'header lines',
    help: 'How many lines a request or response head may have. The start line counts as five.',
  }),
  http_req_hdr_len: bytes({
    default: '8k',
    minimum: '40b',
    help: 'The longest header line that a client may send.',
  }),
  http_req_size: bytes({
    default: '32k',
    minimum: '0.25k',
    help: 'The largest request head that a client may send.',
  }),
  http_req_overflow_status: countOrZero({
    default: '0',
    minimum: '400',
    maximum: '500',
    units: 'HTTP status code or 0 to disable',
    help:
      'The status that answers a request head larger than http_req_size. With zero the ' +
      'connection is closed without an answer.',
  }),
  http_range_support: toggle({
    default: 'on',
    help: 'Answer Range requests with the part that was asked for.',
  }),
  http_strict: toggle({
    default: 'off',
    help:
      'Follow the HTTP and PROXY standards where Varnish does not and VCL has no say: forward ' +
      '1xx responses, answer an oversized head with 414 or 431 and a badly framed response with ' +
      '502, and refuse what HTTP/2 and PROXY forbid. Varnish does not have this parameter.',
  }),
  max_restarts: count({
    default: '4',
    minimum: '0',
    units: 'restarts',
    flags: ['delayed_effect'],
    help: 'How often one request may be restarted.',
  }),
  max_esi_depth: count({
    default: '5',
    minimum: '0',
    units: 'levels',
    help: 'How deeply ESI includes may nest.',
  }),
};
