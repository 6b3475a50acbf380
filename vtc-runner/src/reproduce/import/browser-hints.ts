import { messagesOf, type Capture } from './capture.js';
import { valuesOf, without } from './headers.js';
import type { Notes } from './notes.js';
import type { ReportedVcl } from './vcl.js';

const HINT = /^(?:sec-(?:ch|fetch|gpc)\b.*|upgrade-insecure-requests|priority|dnt)$/;

/** Half of a browser's request is hints that no cache looks at, unless `Vary` or the VCL says so. */
export function dropBrowserHints(
  capture: Capture,
  vcl: ReportedVcl | undefined,
  notes: Notes,
): void {
  const messages = messagesOf(capture);
  const requests = messages.filter((message) => 'url' in message);
  const varied = messages
    .flatMap((message) => valuesOf(message, 'vary'))
    .join()
    .toLowerCase();
  const names = new Set(
    requests.flatMap(({ headers }) => headers.map(([name]) => name.toLowerCase())),
  );
  const hints = [...names].filter(
    (name) => HINT.test(name) && !varied.includes(name) && !vcl?.mentions(name),
  );
  if (hints.length === 0) return;
  for (const request of requests) request.headers = without(request.headers, ...hints);
  notes.add(`left out browser hints that neither Vary nor the VCL names: ${hints.join(', ')}`);
}
