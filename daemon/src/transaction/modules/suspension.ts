/**
 * What a module's function returns in place of its value when it has to wait. Its subroutine
 * stands still, while other requests run, until `start` has called one of its two callbacks, once.
 */
export class Suspension<Value> {
  constructor(
    readonly start: (resume: (value: Value) => void, fail: (cause: string | Error) => void) => void,
  ) {}
}
