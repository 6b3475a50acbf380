export const MAXIMUM_INPUT_BYTES = 64 << 20;
export const MAXIMUM_VCL_BYTES = 1 << 20;

/** Client requests in one script. Later ones are left out. */
export const MAXIMUM_EXCHANGES = 1000;

/** A curl command sends its options again with each further request. This bounds all such copies. */
export const MAXIMUM_REPEATED_BYTES = 1 << 20;

/** Of one message in curl's output or a HAR file. Four times what a cache takes by default. */
export const MAXIMUM_SHOWN_HEADERS = 256;

/** ESI includes, restarts and retries within each other. */
export const MAXIMUM_LINK_DEPTH = 32;

/** A longer body is made up to its length, for the sake of the script's reader. */
export const MAXIMUM_QUOTED_BODY_BYTES = 2048;

/** A body with ESI markup decides what is fetched, so it is kept up to this size. */
export const MAXIMUM_KEPT_BODY_BYTES = 256 << 10;

/** A longer body is made up to this length only. */
export const MAXIMUM_BODY_BYTES = 64 << 20;

/** A line of a log or transcript, or a URL or header of any input. */
export const MAXIMUM_LINE_BYTES = 64 << 10;

/** Real time for running a script in simulation, to compare it with its input. */
export const MAXIMUM_REHEARSAL_SECONDS = 10;

/** Differences between a script and its input that are named one by one. */
export const MAXIMUM_GAPS_SHOWN = 20;

/** A longer timeout in the VCL is shortened. */
export const LONGEST_AWAITED_TIMEOUT_SECONDS = 10;
