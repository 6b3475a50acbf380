import { bytes, count, duration, timeout, toggle } from './kinds.js';

/** Connecting to backends and fetching from them. */
export const BACKEND_SIDE_PARAMETERS = {
  backend_idle_timeout: duration({
    default: '60.000',
    minimum: '1.000',
    help: 'How long an unused backend connection is kept.',
  }),
  backend_local_error_holddown: duration({
    default: '10.000',
    flags: ['experimental'],
    help:
      'How long a backend is not tried after connecting failed for a local reason, such as a ' +
      'lack of ports or permission.',
  }),
  backend_remote_error_holddown: duration({
    default: '0.250',
    flags: ['experimental'],
    help: 'How long a backend is not tried after it refused a connection or could not be reached.',
  }),
  backend_wait_limit: count({
    default: '0',
    minimum: '0',
    flags: ['experimental'],
    help:
      'How many fetches may queue for a backend that is at its max_connections. Zero means ' +
      "that none wait. A backend's .wait_limit overrides it.",
  }),
  backend_wait_timeout: timeout({
    default: '0.000',
    flags: ['experimental'],
    help:
      "How long a fetch may queue for a backend that is at its max_connections. A backend's " +
      '.wait_timeout overrides it.',
  }),
  connect_timeout: timeout({
    default: '3.500',
    help:
      'How long connecting to a backend may take. VCL can override it for a backend or a ' +
      'fetch.',
  }),
  first_byte_timeout: timeout({
    default: '60.000',
    help:
      'How long a backend may take to begin its response. VCL can override it for a backend ' +
      'or a fetch. It does not apply to pipe.',
  }),
  between_bytes_timeout: timeout({
    default: '60.000',
    help:
      'How long a backend may be silent in the middle of a response. VCL can override it for ' +
      'a backend or a fetch. It does not apply to pipe.',
  }),
  prefer_ipv6: toggle({
    default: 'off',
    help: "Try a backend's IPv6 address before its IPv4 address.",
  }),
  http_resp_hdr_len: bytes({
    default: '8k',
    minimum: '40b',
    help: 'The longest header line that a backend may send.',
  }),
  http_resp_size: bytes({
    default: '32k',
    minimum: '0.25k',
    help: 'The largest response head that a backend may send.',
  }),
  max_retries: count({
    default: '4',
    minimum: '0',
    units: 'retries',
    flags: ['delayed_effect'],
    help: 'How often one fetch may be retried.',
  }),
  fetch_chunksize: bytes({
    default: '16k',
    minimum: '4k',
    flags: ['experimental'],
    help: 'How much storage is taken at a time for a body of unknown length.',
  }),
  fetch_maxchunksize: bytes({
    default: '0.25G',
    minimum: '64k',
    flags: ['experimental'],
    help: 'The most storage that is taken at a time for a body.',
  }),
  transit_buffer: bytes({
    default: '0b',
    minimum: '0b',
    help:
      'How far the fetch of an uncacheable body may run ahead of its client. Zero means ' +
      '1 MiB, or less beside many slow clients, where Varnish has no limit.',
  }),
  http_gzip_support: toggle({
    default: 'on',
    help:
      'Ask backends for gzip, store what they send, and decompress it for clients that do not ' +
      'accept gzip.',
  }),
  gzip_buffer: bytes({
    default: '32k',
    minimum: '2k',
    flags: ['experimental'],
    help: 'The size of the buffer that compression and decompression work in.',
  }),
  gzip_level: count({
    default: '6',
    minimum: '0',
    maximum: '9',
    help: 'How hard to compress: 0 is not at all, 1 is fastest and 9 is smallest.',
  }),
  gzip_memlevel: count({
    default: '8',
    minimum: '1',
    maximum: '9',
    help: 'How much memory compression may use: 1 is least and slowest, 9 is most and fastest.',
  }),
};
