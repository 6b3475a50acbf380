/** The release of Varnish whose VCL, flags, CLI and log this daemon follows. */
export const VARNISH_BRANCH = '8.0';
export const VARNISH_VERSION = '8.0.0';
