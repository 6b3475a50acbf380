export { BAN_SYNTAX, cacheCommands } from './bans/commands.js';
export { BodyTraits } from './body-traits.js';
export { Cache, type Lifetime } from './cache.js';
export type { CachedObject, Treatment } from './cached-object.js';
export type { Row } from '../rows/column.js';
export type { CacheObserver } from './inventory.js';
export type { FillOptions, ObjectDescription, ObjectWriter } from './object-writer.js';
export type { CacheEnvironment, CacheQuery, Lookup } from './query.js';
export type { WaitingList } from './waiting-list.js';
