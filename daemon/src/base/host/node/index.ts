export { makeFolder } from './folders.js';
export { createPipe, type ErrorCode, systemError } from './libc.js';
export { createNodeHost } from './node-host.js';
export { loadPcre2 } from './pcre2.js';
export { resolveNow } from './resolver.js';
export { openTerminal, resizeTerminal } from './terminal.js';
