export * from './client.js';
export type * from './command.js';
export * from './framing.js';
export * from './output.js';
export * from './status.js';
export * from './words.js';
export * from './dispatch.js';
export * from './reader.js';
