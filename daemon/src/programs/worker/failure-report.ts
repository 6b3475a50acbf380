import { Fetch } from '../../transaction/fetch/fetch.js';
import { Request } from '../../transaction/request/request.js';
import type { TaskOrSession } from '../../transaction/services.js';
import { Session } from '../../transaction/session.js';
import { Task } from '../../transaction/task.js';

export function describeError(error: unknown): string {
  return `${error instanceof Error ? error.stack : String(error)}\n`;
}

/** Request data ends up on terminals and in syslog. */
function printable(line: string): string {
  return line.replace(
    /[^ -~]/g,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

/** These steer the cache. Any other header, and a query, may hold a credential. */
const SHOWN_HEADER =
  /^(?:host|accept[\w-]*|cache-control|connection|content-(?:type|length|encoding)|expect|if-[\w-]+|range|te|transfer-encoding|upgrade|via|x-varnish):/i;

function withoutCredentials(line: string, index: number): string {
  if (index === 0) return line.replace(/\?\S+/, '?...').replace(/(?<=:\/\/)[^/ ]*@/, '...@');
  return SHOWN_HEADER.test(line) ? line : line.replace(/:.*/s, ': ...');
}

/** For `panic.show`. */
export function describeTransaction(transaction: TaskOrSession): string {
  if (transaction instanceof Task) return describeTask(transaction);
  if (!(transaction instanceof Session)) return '';
  const { log, client, socket } = transaction;
  return `sess ${log.id} from ${client.ip} ${client.port} on ${socket.name}\n`;
}

function describeTask(task: Task): string {
  const head =
    task instanceof Request ? task.req.text : task instanceof Fetch ? task.bereq.text : '';
  const lines = head.split('\r\n').filter(Boolean).map(withoutCredentials).map(printable);
  const heading = `${task instanceof Fetch ? 'bereq' : 'req'} ${task.id} in VCL ${task.vcl.name}:`;
  return `${[heading, ...lines].join('\n  ')}\n`;
}
