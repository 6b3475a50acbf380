export { Backend, type ConnectRequest } from './backend.js';
export type { BackendConnection } from './backend-connection.js';
export type { BackendSet } from './backend-set.js';
export { Backends } from './backends.js';
export { BACKEND_SYNTAX, backendCommands } from './commands.js';
export type * from './definition.js';
export { Director, healthLabel, type HealthReport } from './director.js';
export { resolveBackend } from './resolve.js';
