import type { Bytes } from '../base/bytes.js';
import type { CliDescription, CliResponse } from '../facts/cli/index.js';
import type { WorkerTelemetryPlan } from '../facts/telemetry/worker-telemetry.js';
import type { CompiledVcl } from '../language/index.js';
import type { StoreSpec } from '../services/storage/index.js';
import type { SocketState } from '../transaction/listen-socket.js';
import type { Retirement } from '../transaction/workload/retirement.js';
import type { SocketOffer } from '../transports/socket-offer.js';

/**
 * What a manager and its workers say to each other. `restart` runs the code that is installed now,
 * so a worker may be newer than its manager: raise this when an older manager would be misread.
 */
export const PROTOCOL_VERSION = 1;

export interface WorkerIdentity {
  readonly userId: number;
  readonly groupId: number;
}

export interface WorkerSettings {
  readonly protocolVersion: number;
  readonly telemetry: WorkerTelemetryPlan;
  /** VCL's `server.identity`. */
  readonly identity: Bytes;
  readonly stores: readonly StoreSpec[];
  readonly parametersJson: string;
  /** Whom to become once everything that needs privileges is done. */
  readonly runAs: WorkerIdentity | undefined;
}

export type Order =
  | { readonly kind: 'configure'; readonly settings: WorkerSettings }
  | { readonly kind: 'setParameters'; readonly parametersJson: string }
  | {
      readonly kind: 'loadVcl';
      readonly name: string;
      readonly vcl: CompiledVcl;
      readonly isWarm: boolean;
    }
  | { readonly kind: 'labelVcl'; readonly label: string; readonly name: string }
  | { readonly kind: 'heatVcl'; readonly name: string; readonly isWarm: boolean }
  | { readonly kind: 'useVcl'; readonly name: string }
  | { readonly kind: 'discardVcl'; readonly name: string }
  // A socket changes hands in two steps, so that several are opened all together or not at all.
  | { readonly kind: 'offerSocket'; readonly offer: SocketOffer }
  | { readonly kind: 'acceptOffers'; readonly nonces: readonly string[] }
  | { readonly kind: 'withdrawOffers' }
  | {
      readonly kind: 'closeSockets';
      readonly bindingIds: readonly number[];
      /** If they close because the order to retire comes next. */
      readonly retirement?: Retirement;
    }
  | { readonly kind: 'setSocketStates'; readonly states: readonly [name: string, SocketState][] }
  | { readonly kind: 'start' }
  | { readonly kind: 'retire'; readonly retirement: Retirement }
  | { readonly kind: 'report' }
  | { readonly kind: 'command'; readonly words: readonly Bytes[] };

export interface VclReport {
  readonly name: string;
  readonly busy: number;
  readonly temperature: 'warm' | 'busy' | 'cold';
  readonly isDiscarded: boolean;
}

/** The answer to `report`, as JSON text. */
export interface WorkerReport {
  readonly vcls: readonly VclReport[];
  readonly connections: readonly [bindingId: number, count: number][];
  /** What `backend.set_health` has overridden. */
  readonly forcedHealth: readonly [backend: string, health: string][];
  readonly commands: readonly CliDescription[];
}

export interface ToWorker {
  readonly id: number;
  readonly order: Order;
}

export type ToManager =
  | { readonly kind: 'response'; readonly id: number; readonly response: CliResponse }
  // A worker ends after a panic. It goes on after a fault, which failed one task.
  | { readonly kind: 'panic' | 'fault'; readonly text: string };
