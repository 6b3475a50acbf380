/** What `import ... from 'vtc/vmod'` gives a user's module. Later releases keep all of it. */

/** The first argument of every function, constructor and method. */
export interface VclContext {
  /** The built-in subroutine that runs, without `vcl_`. */
  readonly subroutine: string;
  /** VCL's `now`, in seconds since 1970. */
  readonly now: number;
  /** Ends the subroutine with `fail`, and logs the message. Throwing does the same. */
  fail(message: string): never;
  /** Calls back when the request or fetch ends, or is rolled back; at once, if it has. What it throws is logged. */
  onTaskEnd(callback: () => void): void;
}

/**
 * The type HTTP. Case does not matter in names. A change throws for a malformed name, for a control
 * character in a value, and for Content-Length and Transfer-Encoding. Any use throws once the task
 * has ended, or the call has run out of time.
 */
export interface Message {
  get(name: string): string | undefined;
  getAll(name: string): string[];
  has(name: string): boolean;
  set(name: string, value: string): void;
  append(name: string, value: string): void;
  remove(name: string): void;
}

/** The type HEADER. */
export interface HeaderReference {
  readonly message: Message;
  readonly name: string;
}

/** The type IP. */
export interface InternetAddress {
  readonly family: 'ipv4' | 'ipv6';
  readonly ip: string;
  readonly port: number;
}

/** The type REGEX. */
export interface Regex {
  test(subject: string): boolean;
  replace(subject: string, replacement: string, all: boolean): string;
}

/** Logs a `VCL_Log` record, as `std.log` does. */
export function log(context: VclContext, text: string): void;

/** State for one request or one fetch, made on first use. */
export function perTask<State>(
  create: (context: VclContext) => State,
): (context: VclContext) => State;
