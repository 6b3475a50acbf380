// Reading a daemon's log and counters.
export { LOG_TAG_NAMES, Tag, tagName, TAGS, type TagName } from '../tables/log-tags.js';
export type { CounterReading } from './counters/counter-file-reader.js';
export { Side } from './log/format.js';
export { SIDE_LETTERS, type LogRecord } from './log/record.js';
export type { StartingPoint } from './log/ring-reader.js';
export { QueryError } from './query/parse.js';
export { compileQuery, type Query } from './query/query.js';
export { CounterView, type Presence } from './reading/counter-view.js';
export { DEFAULT_GROUPER_OPTIONS, Grouper, type GrouperOptions } from './reading/grouper.js';
export { LogCursor, type CursorOutcome, type RecordCursor } from './reading/log-cursor.js';
export type { PatternCompiler } from './reading/patterns.js';
export { RecordFilter } from './reading/record-filter.js';
export { findTag } from './reading/tag-names.js';
export {
  GROUPINGS,
  parseRelation,
  type TransactionGroup,
  type Grouping,
  type Transaction,
} from './reading/transaction.js';
export { TelemetryError } from './telemetry-error.js';
