import { runScript, startDaemon } from 'vtc';
import type { VclContext } from 'vtc/vmod';

export const url: string = (await startDaemon({ vcl: '' })).url;
export const now = (context: VclContext): number => context.now;

// @ts-expect-error Without types, this would be accepted.
await runScript(1);
