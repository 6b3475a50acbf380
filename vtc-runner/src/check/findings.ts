import type { FailureFacts } from '../language/errors.js';

export interface Finding extends FailureFacts {
  readonly severity: 'error' | 'warning';
  readonly message: string;
}
