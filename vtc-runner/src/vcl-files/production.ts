import { ExpectationFailure, type FailureFacts } from '../language/errors.js';

/** For a mistake in the user's files that a daemon would not see in the copy. */
export function refuseForProduction(message: string, facts: FailureFacts): never {
  throw new ExpectationFailure(`Production would refuse this VCL: ${message}`, facts);
}
