import type { Action } from '../facts/tables/vcl-subroutines.js';
import { Tag, type TaskLog } from '../facts/telemetry/writer.js';
import type { BodyFailure } from '../protocols/http/body.js';
import type { MessageOwner } from '../protocols/http/message.js';
import { Workspace, type WorkspaceName } from '../protocols/http/workspace.js';
import { ByteAccount } from './byte-account.js';
import type { LoadedVcl } from './loaded-vcl.js';
import type { Services } from './services.js';
import type { Session } from './session.js';
import { VclContext, type VclTask } from './vcl-context.js';
import type { Occupant } from './workload/task-gate.js';

/** One state of a task. It returns the next, or nothing if the task now waits or has ended. */
export type Step<T> = (task: T) => Next<T>;
export type Next<T> = Step<T> | undefined;

/** `http_max_hdr` counts the fields of the start line too. */
export const START_LINE_SLOTS = 5;

/** What Varnish's own structures take of a task's workspace, besides its log buffer. */
const OVERHEAD_BYTES = { fixed: 992, perHeader: 51 };

/** What a request and a fetch share: a log, a workspace, a VCL, and running from step to step. */
export abstract class Task implements VclTask, MessageOwner, Occupant {
  readonly services: Services;
  readonly workspace: Workspace;
  readonly context: VclContext;
  readonly bytes = new ByteAccount();
  readonly headerLimit: number;
  /** VCL's `req.trace` or `bereq.trace`. */
  trace: boolean;
  holdsPlace = false;

  private continuation: ((action: Action) => void) | undefined = undefined;

  constructor(
    readonly session: Session,
    readonly log: TaskLog,
    private currentVcl: LoadedVcl,
    readonly firstAt: number,
    workspaceName: WorkspaceName,
    workspaceBytes: number,
  ) {
    this.services = session.services;
    const { http_max_hdr, vsl_buffer, feature } = this.services.parameters;
    const overheadBytes = OVERHEAD_BYTES.fixed + OVERHEAD_BYTES.perHeader * http_max_hdr;
    // Varnish would not start a task with less; here a log buffer costs the workspace nothing real.
    const freeBytes = Math.max(workspaceBytes - overheadBytes - vsl_buffer, workspaceBytes >> 3);
    this.workspace = new Workspace(workspaceName, freeBytes & ~7);
    this.context = new VclContext(this.services, this);
    this.headerLimit = http_max_hdr - START_LINE_SLOTS;
    this.trace = feature.trace;
    currentVcl.acquire();
    session.retain();
  }

  /** The transaction id. A restart or a retry takes a new one. */
  get id(): number {
    return this.log.id;
  }

  /** The task holds a reference to it. */
  get vcl(): LoadedVcl {
    return this.currentVcl;
  }

  /** When the last timestamp was taken. */
  get previousAt(): number {
    return this.log.lastEventAt;
  }

  run<T extends Task>(this: T, first: Next<T>): void {
    try {
      let step = first;
      while (step !== undefined) step = step(this);
    } catch (error) {
      this.services.reportFault(error, this);
      this.abort();
    }
  }

  /** Goes on to `next` with what a VCL subroutine returned: now, or once it has stopped waiting. */
  after<T extends Task, A extends Action>(
    this: T,
    outcome: A | 'suspended',
    next: (task: T, action: A) => Next<T>,
  ): Next<T> {
    if (outcome !== 'suspended') return next(this, outcome);
    this.continuation = (action) => this.run(() => next(this, action as A));
    return undefined;
  }

  /** `return (vcl(...))`. */
  switchVcl(vcl: LoadedVcl): void {
    this.currentVcl.release();
    this.currentVcl = vcl.acquire();
  }

  resumeAfterVcl(action: Action): void {
    const { continuation } = this;
    this.continuation = undefined;
    continuation?.(action);
  }

  timestamp(label: string, at = this.services.host.clock.now()): number {
    this.log.timestamp(label, at);
    return at;
  }

  logFailure({ cause, reason }: BodyFailure): void {
    if (cause !== undefined) this.log.text(Tag.FetchError, cause);
    this.log.text(Tag.FetchError, reason);
  }

  loseHeader(line: string): void {
    this.services.counters.main.losthdr++;
    this.log.text(Tag.LostHeader, line);
    this.log.text(Tag.Error, `out of workspace (${this.workspace.name})`);
    this.workspace.overflowed = true;
  }

  /** Ends a task whose step threw, letting go of what it holds. */
  protected abstract abort(): void;

  /** The last thing that a task does. */
  protected close(): void {
    this.context.endTask();
    this.log.end();
    this.services.tasks.leave(this);
    this.vcl.release();
    this.session.release();
  }
}
