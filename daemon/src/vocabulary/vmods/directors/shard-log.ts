import { type Log, Tag } from '../../../facts/telemetry/writer.js';
import type { Inquiry } from '../../../services/backend/index.js';
import type { VclContext } from '../../../transaction/modules/vmod.js';

function about(name: string, message: string): string {
  return `vmod_directors: shard ${name}: ${message}`;
}

export function failShard(context: VclContext, name: string, message: string): never {
  context.fail(about(name, message));
}

export function logShardError(context: Inquiry, name: string, message: string): void {
  context.log.text(Tag.Error, about(name, message));
}

export function logShardNotice(context: VclContext, name: string, message: string): void {
  context.log.text(Tag.Notice, about(name, message));
}

/** These belong to no transaction. In `vcl_init` the task's own log has none, and keeps the order. */
export function logShardDebug({ log, url }: Inquiry, workerLog: Log, message: string): void {
  (url === undefined ? log : workerLog).text(Tag.Debug, `vmod_directors: shard: ${message}`);
}
