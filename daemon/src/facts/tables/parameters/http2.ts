import { bytes, count, duration, text, timeout } from './kinds.js';

/** HTTP/2 settings and guards. */
export const HTTP2_PARAMETERS = {
  h2_header_table_size: bytes({
    default: '4k',
    minimum: '0b',
    help: 'The size of the HPACK table that decodes request headers.',
  }),
  h2_initial_window_size: bytes({
    default: '65535b',
    minimum: '65535b',
    maximum: '2147483647b',
    help: 'How much of a request body a client may send before it is given more credit.',
  }),
  h2_max_concurrent_streams: count({
    default: '100',
    minimum: '0',
    units: 'streams',
    help: 'How many streams a connection may have open at once.',
  }),
  h2_max_frame_size: bytes({
    default: '16k',
    minimum: '16k',
    maximum: '16777215b',
    help: 'The largest frame payload that a client may send.',
  }),
  h2_max_header_list_size: bytes({
    default: '0b',
    minimum: '0b',
    maximum: '2147483647b',
    help:
      'A decoded header list larger than this ends the connection. Zero means one and a half ' +
      'times http_req_size.',
  }),
  h2_rapid_reset: duration({
    default: '1.000',
    flags: ['delayed_effect', 'experimental'],
    help:
      'A stream that its client resets sooner than this after opening it counts as a rapid ' +
      'reset.',
  }),
  h2_rapid_reset_limit: count({
    default: '100',
    minimum: '0',
    flags: ['delayed_effect', 'experimental'],
    help:
      'How many rapid resets a connection may make in h2_rapid_reset_period before it is ' +
      'closed. Zero turns the guard off.',
  }),
  h2_rapid_reset_period: duration({
    default: '60.000',
    minimum: '1.000',
    flags: ['delayed_effect', 'experimental', 'wizard'],
    help: 'The sliding period over which rapid resets are counted.',
  }),
  h2_rx_window_increment: bytes({
    default: '1M',
    minimum: '1M',
    maximum: '1G',
    flags: ['wizard'],
    help: "How much credit each update of a connection's receive window grants.",
  }),
  h2_rx_window_low_water: bytes({
    default: '10M',
    minimum: '65535b',
    maximum: '1G',
    flags: ['wizard'],
    help: 'The receive window of a connection or a stream is topped up when it falls below this.',
  }),
  h2_rxbuf_storage: text({
    default: 'Transient',
    flags: ['must_restart'],
    help: 'The store that holds the buffers of HTTP/2 request bodies.',
  }),
  h2_window_timeout: timeout({
    default: '5.000',
    flags: ['wizard'],
    help:
      'How long a response may wait for flow-control credit. If every stream is waiting by ' +
      'then, the connection is closed as bankrupt.',
  }),
};
