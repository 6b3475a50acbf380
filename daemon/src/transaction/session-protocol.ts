export interface RapidResetLimits {
  /** A reset counts if its stream is no older than this. */
  readonly seconds: number;
  /** Zero turns the guard off. */
  readonly limit: number;
  readonly periodSeconds: number;
}

/** What VCL may see and change of a connection's guard against rapid resets. */
export interface RapidResetControl {
  readonly limits: RapidResetLimits;
  readonly budget: number;
  /** A change fills the budget. */
  adjust(name: keyof RapidResetLimits, value: number, now: number): void;
}

/** Whatever speaks on the connection now: the PROXY reader, HTTP/1 or HTTP/2. */
export interface SessionProtocol {
  /** Its listen socket was closed, or its worker is retiring: see `Session.isDraining`. */
  drain(): void;
  /** The connection has been closed under it: fail whatever is waiting to read or write. */
  closed(): void;
  /** Only HTTP/2 has one. */
  readonly rapidReset?: RapidResetControl;
}
