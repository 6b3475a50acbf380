// All that code which writes records or counts things needs.
export { CLOSE_REASONS, type CloseReason } from '../tables/close-reasons.js';
export type { CounterValues, MainCounters } from '../tables/counters.js';
export { HEAD_TAGS, Tag, type HeadTags } from '../tables/log-tags.js';
export { Counters, type CounterGroup } from './counters/counters.js';
export { Log, type LogSettings } from './log/log.js';
export { TaskLog } from './log/task-log.js';
export { Waiter, type WaitOutcome } from './waiter.js';
