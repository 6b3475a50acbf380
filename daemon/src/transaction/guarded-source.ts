import {
  BodyFailure,
  type BodyRead,
  type BodyReader,
  type BodySource,
} from '../protocols/http/body.js';
import type { Services, TaskOrSession } from './services.js';

const INTERNAL_ERROR = new BodyFailure('Internal error');

/**
 * A body is read when sockets are ready, long after the step that opened it has returned. This makes
 * an exception in its decoders and filters a failure of that body, where it would end the worker.
 */
export class GuardedSource implements BodySource {
  private hasFailed = false;

  constructor(
    private readonly source: BodySource,
    private readonly task: TaskOrSession & { readonly services: Services },
  ) {}

  read(reader: BodyReader): BodyRead {
    if (this.hasFailed) return INTERNAL_ERROR;
    try {
      return this.source.read(reader);
    } catch (error) {
      this.hasFailed = true;
      this.task.services.reportFault(error, this.task);
      return INTERNAL_ERROR;
    }
  }

  close(): void {
    this.source.close();
  }
}
