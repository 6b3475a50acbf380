import type { Action, Subroutine } from '../facts/tables/vcl-subroutines.js';
import type { TaskLog } from '../facts/telemetry/writer.js';
import type { Workspace } from '../protocols/http/workspace.js';
import type { Inquiry } from '../services/backend/index.js';
import type { Fetch } from './fetch/fetch.js';
import type { LoadedVcl } from './loaded-vcl.js';
import type { Request } from './request/request.js';
import type { Services } from './services.js';
import { VclFailure } from './vcl-failure.js';

/** The request, fetch or housekeeping job that VCL runs for. */
export interface VclTask {
  readonly log: TaskLog;
  readonly workspace: Workspace;
  /** Whether `VCL_trace` records are logged. */
  readonly trace: boolean;
  /** Gets the action of a subroutine whose call returned `suspended`. */
  resumeAfterVcl(action: Action): void;
}

/** All that VCL code and modules can reach. A task makes one, and uses it for every call. */
export class VclContext implements Inquiry {
  /** Set by a request for itself. */
  request: Request | undefined = undefined;
  /** Set by a fetch for itself, and by a request for `vcl_pipe`. */
  fetch: Fetch | undefined = undefined;

  /** The arguments of `return (synth(...))` and `return (error(...))`; 0 for a bare `error`. */
  status = 0;
  reason: string | undefined = undefined;

  /** The argument of `return (vcl(...))`. */
  label = '';

  /** The VCL and the built-in subroutine that run, or ran last. */
  vcl!: LoadedVcl;
  subroutine: Subroutine = 'init';
  /** What modules keep for this task. See `perTask`. */
  moduleState: Map<object, unknown> | undefined = undefined;
  /** VCL's `now`: as in Varnish, the task's last timestamp before the subroutine began. */
  now = 0;
  /** Why VCL last failed. */
  failure: string | undefined = undefined;

  private atTaskEnd: (() => void)[] | undefined = undefined;

  constructor(
    readonly services: Services,
    readonly task: VclTask,
  ) {}

  get log(): TaskLog {
    return this.task.log;
  }

  get workspace(): Workspace {
    return this.task.workspace;
  }

  get url(): string | undefined {
    return this.fetch?.bereq.url ?? this.request?.req.url;
  }

  get fetchKey(): string | undefined {
    return this.fetch?.cacheKey;
  }

  /** Ends the running subroutine with `fail`, and logs the message. Only for code that VCL calls. */
  fail(message: string): never {
    throw new VclFailure(message);
  }

  /** Calls back once, when the task ends or is rolled back. The callback must not `fail`. */
  onTaskEnd(callback: () => void): void {
    (this.atTaskEnd ??= []).push(callback);
  }

  /** To be called when the task ends, and when it is rolled back. */
  endTask(): void {
    const callbacks = this.atTaskEnd;
    this.atTaskEnd = undefined;
    if (callbacks) for (const callback of callbacks) callback();
    this.moduleState = undefined;
  }
}
