/** A failed system call. `message` is the C library's text, such as "Connection refused". */
export class SystemError extends Error {
  constructor(
    /** Such as `ECONNREFUSED`. */
    readonly code: string,
    readonly errno: number,
    message: string,
  ) {
    super(message);
  }
}
