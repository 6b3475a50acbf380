import { LOG_TAG_NAMES } from '../log-tags.js';
import { bits, namedBits } from './kinds.js';

const NO_EFFECT = 'No effect here.';

const HOW_TO_SET =
  "Give a list such as '+a,-b' to raise and lower bits; 'none' and 'all' set every one.";

/** Parameters that are sets of bits. */
export const SWITCH_PARAMETERS = {
  feature: namedBits({
    default: 'none,+https_scheme,+validate_headers,+vcl_req_reset',
    noun: 'feature bit',
    help: `Optional behaviour. ${HOW_TO_SET}`,
    bits: {
      http2: 'Speak HTTP/2 to clients.',
      short_panic: 'Print only the first line of a panic.',
      no_coredump: NO_EFFECT,
      https_scheme: 'Take the host from an https:// request target too.',
      http_date_postel: 'Tolerate malformed dates in headers.',
      esi_ignore_https: 'Fetch an https:// include as http://.',
      esi_disable_xml_check: "Look for ESI in bodies that do not begin with '<'.",
      esi_ignore_other_elements: 'Look only at ESI elements, however broken the rest is.',
      esi_remove_bom: 'Drop a byte order mark from the start of an ESI body.',
      esi_include_onerror: 'Obey the onerror attribute of an include.',
      wait_silo: NO_EFFECT,
      validate_headers: 'Fail VCL that sets a header to illegal characters.',
      busy_stats_rate: NO_EFFECT,
      trace: 'Log VCL_trace records for every transaction.',
      vcl_req_reset: 'Stop running VCL for a request whose client has gone.',
    },
  }),
  vcc_feature: namedBits({
    default: 'none,+err_unref,+unsafe_path',
    noun: 'vcc_feature bit',
    flags: ['must_reload'],
    help: `What the VCL compiler allows. ${HOW_TO_SET}`,
    bits: {
      err_unref: 'An unused backend, ACL, probe or subroutine is an error.',
      allow_inline_c: 'Accepted, but inline C is always an error here.',
      unsafe_path: "Allow '/' in the paths of include and import.",
    },
  }),
  experimental: namedBits({
    default: 'none',
    noun: 'experimental bit',
    effect: 'accounted',
    help: `Experiments with thread pools. ${HOW_TO_SET}`,
    bits: { drop_pools: 'Let MAIN.pools fall when thread_pools is lowered.' },
  }),
  debug: namedBits({
    default: 'none',
    noun: 'debug bit',
    help: `Aids to testing. ${HOW_TO_SET}`,
    bits: {
      req_state: NO_EFFECT,
      workspace: NO_EFFECT,
      waitinglist: 'Log requests that join and leave waiting lists.',
      syncvsl: 'Publish each log record at once.',
      hashedge: NO_EFFECT,
      vclrel: NO_EFFECT,
      lurker: NO_EFFECT,
      esi_chop: NO_EFFECT,
      flush_head: NO_EFFECT,
      vtc_mode: 'The daemon is being run by a test script.',
      witness: NO_EFFECT,
      vsm_keep: 'Keep the log and counter files of workers that have ended.',
      slow_acceptor: 'Wait two seconds before accepting connections.',
      h2_nocheck: 'Skip some checks of HTTP/2 settings.',
      vmod_so_keep: NO_EFFECT,
      processors: NO_EFFECT,
      protocol: NO_EFFECT,
      vcl_keep: NO_EFFECT,
      lck: NO_EFFECT,
    },
  }),
  vsl_mask: bits({
    default:
      'all,-Debug,-ObjProtocol,-ObjStatus,-ObjReason,-ObjHeader,-ExpKill,-WorkThread,-Hash,' +
      '-VfpAcct,-H2RxHdr,-H2RxBody,-H2TxHdr,-H2TxBody,-VdpAcct,-ReqTarget',
    noun: 'VSL tag',
    names: LOG_TAG_NAMES,
    isShownFromAll: true,
    help: `The tags that are logged. ${HOW_TO_SET}`,
  }),
};
