/** Ends the hint of every failure that varnishtest would have passed. */
export const EXCUSE = '--lenient excuses this.';
