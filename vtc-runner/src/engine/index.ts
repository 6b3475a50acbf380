// All that an entity needs of the engine and the language.
export * from '../language/errors.js';
export type { Span } from '../language/source.js';
export { didYouMean, isSlipOf } from '../language/suggest.js';
export { Word, type Command } from '../language/word.js';
export type { Call } from './call.js';
export * from './context.js';
export { brief, expectRelation, holds, UNDEFINED } from './expect.js';
export type { Job, Settings } from './job.js';
export { compilePattern, type Pattern } from './pattern.js';
export * from './ranges.js';
export * from './slips.js';
export * from './vain-relations.js';
export {
  block,
  verb,
  type CheckContext,
  type Scope,
  type Option,
  type Verb,
  type VerbTable,
} from './verb.js';
