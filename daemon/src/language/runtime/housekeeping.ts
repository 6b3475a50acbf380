import type { Action } from '../../facts/tables/vcl-subroutines.js';
import type { TaskLog } from '../../facts/telemetry/writer.js';
import { Workspace } from '../../protocols/http/workspace.js';
import type { LoadedVcl } from '../../transaction/loaded-vcl.js';
import type { Services } from '../../transaction/services.js';
import { VclContext, type VclTask } from '../../transaction/vcl-context.js';

/** The task of `vcl_init`, `vcl_fini` and module events. It logs under transaction 0. */
export class Housekeeping implements VclTask {
  readonly log: TaskLog;
  readonly workspace: Workspace;
  readonly trace: boolean;
  readonly context: VclContext;
  resumeAfterVcl: (action: Action) => void = () => {};

  constructor(
    private readonly vcl: LoadedVcl,
    services: Services,
  ) {
    const { log, parameters } = services;
    this.log = log.batch();
    this.workspace = new Workspace('wrk', parameters.workspace_client);
    this.trace = parameters.feature.trace;
    this.context = new VclContext(services, this);
    this.context.vcl = vcl;
    this.context.now = this.log.lastEventAt = services.host.clock.now();
  }

  run(subroutine: 'init' | 'fini'): Promise<Action> {
    return new Promise((resolve) => {
      this.resumeAfterVcl = resolve;
      const outcome = this.vcl.subroutines[subroutine](this.context);
      this.log.flush();
      if (outcome !== 'suspended') resolve(outcome);
    });
  }

  end(): void {
    this.context.endTask();
    this.log.flush();
  }
}
