import { Destination, isForwarded } from './forwarding.js';
import { Head } from './head.js';
import { listMembers } from './lists.js';

/** A 1xx response as the next hop gets it: in our version, with no fields of the connection. */
export function forwardedInterim(head: Head): Head {
  const leftOut = [
    'content-length',
    ...listMembers(head.getAll('connection').join().toLowerCase()),
  ];
  const lines = head.lines.filter((_, index) => {
    const name = head.names[index];
    return isForwarded(name, Destination.PassedResponse) && !leftOut.includes(name);
  });
  return new Head('HTTP/1.1', head.status, head.reason, lines);
}
