interface CloseReasonFacts {
  readonly counter: `sc_${string}`;
  /** Whether it also counts in MAIN.sess_closed_err. */
  readonly isError: boolean;
  /** As it appears in log records such as FetchError, where scripts match on it. */
  readonly description: string;
}

/** Why a connection ended, by the name that SessClose and BackendClose give. */
export const CLOSE_REASONS = {
  REM_CLOSE: { counter: 'sc_rem_close', isError: false, description: 'Peer Closed' },
  REQ_CLOSE: { counter: 'sc_req_close', isError: false, description: 'Peer requested close' },
  REQ_HTTP10: { counter: 'sc_req_http10', isError: true, description: 'Proto < HTTP/1.1' },
  RX_BAD: { counter: 'sc_rx_bad', isError: true, description: 'Received bad req/resp' },
  RX_BODY: { counter: 'sc_rx_body', isError: true, description: 'Failure receiving body' },
  RX_JUNK: { counter: 'sc_rx_junk', isError: true, description: 'Received junk data' },
  RX_OVERFLOW: {
    counter: 'sc_rx_overflow',
    isError: true,
    description: 'Received buffer overflow',
  },
  RX_TIMEOUT: { counter: 'sc_rx_timeout', isError: true, description: 'Receive timeout' },
  RX_CLOSE_IDLE: {
    counter: 'sc_rx_close_idle',
    isError: false,
    description: 'timeout_idle reached',
  },
  TX_PIPE: { counter: 'sc_tx_pipe', isError: false, description: 'Piped transaction' },
  TX_ERROR: { counter: 'sc_tx_error', isError: true, description: 'Error transaction' },
  TX_EOF: { counter: 'sc_tx_eof', isError: false, description: 'EOF transmission' },
  RESP_CLOSE: {
    counter: 'sc_resp_close',
    isError: false,
    description: 'Backend/VCL requested close',
  },
  OVERLOAD: { counter: 'sc_overload', isError: true, description: 'Out of some resource' },
  PIPE_OVERFLOW: {
    counter: 'sc_pipe_overflow',
    isError: true,
    description: 'Session pipe overflow',
  },
  RANGE_SHORT: {
    counter: 'sc_range_short',
    isError: true,
    description: 'Insufficient data for range',
  },
  REQ_HTTP20: { counter: 'sc_req_http20', isError: true, description: 'HTTP2 not accepted' },
  VCL_FAILURE: { counter: 'sc_vcl_failure', isError: true, description: 'VCL failure' },
  RAPID_RESET: { counter: 'sc_rapid_reset', isError: true, description: 'HTTP2 rapid reset' },
  BANKRUPT: { counter: 'sc_bankrupt', isError: true, description: 'HTTP2 credit bankruptcy' },
  TRAFFIC_REFUSE: { counter: 'sc_traffic_refuse', isError: false, description: 'Traffic refused' },
} as const satisfies Record<string, CloseReasonFacts>;

export type CloseReason = keyof typeof CLOSE_REASONS;

export type CloseCounter = (typeof CLOSE_REASONS)[CloseReason]['counter'];
