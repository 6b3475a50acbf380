import type { Tag } from '../../tables/log-tags.js';
import {
  BatchHeader,
  FLAG_UNIT,
  Form,
  FORM_BITS,
  LENGTH_UNIT,
  LIMIT_RANGE,
  PHRASES,
  SIDES,
  TAG_BITS,
  TRANSACTION_TYPES,
  USUAL_REASON,
  WORD_BYTES,
} from './format.js';
import { unpackHead } from './head-records.js';
import type { LogRecord } from './record.js';

const THREE_DIGITS = Array.from({ length: 1000 }, (_, number) => String(number).padStart(3, '0'));

/** Six decimals, as C's %f. `toFixed` would take a third of a reader's time. */
function seconds(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf';
  if (value < 0 || value > Number.MAX_SAFE_INTEGER) return value.toFixed(6);
  const whole = Math.floor(value);
  const micros = Math.round((value - whole) * 1e6);
  return micros === 1e6
    ? `${whole + 1}.000000`
    : `${whole}.${THREE_DIGITS[Math.floor(micros / 1000)]}${THREE_DIGITS[micros % 1000]}`;
}

/**
 * Appends the records of the batch at `index`, and returns its size in words. `bytes` is a view of
 * the same memory as `words`. If the writer is overwriting the batch, the records are nonsense or
 * there is no size, but nothing worse happens.
 */
export function unpackBatch(
  words: Float64Array,
  bytes: Buffer,
  index: number,
  records: LogRecord[],
): number | undefined {
  const shape = words[index + BatchHeader.Shape];
  const id = words[index + BatchHeader.Id];
  const textWord = words[index + BatchHeader.Text];
  const side = (shape % SIDES) | 0;
  const limit = (textWord % LIMIT_RANGE) | 0;
  const textBytes = Math.floor(textWord / LIMIT_RANGE);
  let at = index + BatchHeader.Words;
  const end = at + Math.floor(shape / SIDES);
  const afterText = end + Math.ceil(textBytes / WORD_BYTES);
  if (!(end > at && afterText >= end && afterText <= words.length)) return undefined;
  const texts =
    textBytes > 0 ? bytes.toString('latin1', end * WORD_BYTES, end * WORD_BYTES + textBytes) : '';
  let textAt = 0;

  const next = (): number => words[at++];
  const emit = (tag: Tag, text: string): void => {
    records.push({ id, side, tag, text: text.length < limit ? text : text.slice(0, limit - 1) });
  };

  while (at < end) {
    const first = next();
    const kind = first & (LENGTH_UNIT - 1);
    const tag: Tag = kind & TAG_BITS;
    const form: Form = kind & FORM_BITS;
    const flags = Math.floor(kind / FLAG_UNIT);
    const text = texts.slice(textAt, (textAt += Math.floor(first / LENGTH_UNIT)));
    if (form === Form.Binary) {
      records.push({ id, side, tag, text });
    } else if (
      form === Form.RequestHead ||
      form === Form.ResponseHead ||
      form === Form.HeaderLines
    ) {
      unpackHead(tag, form, flags, text, emit);
    } else {
      emit(tag, recordText(form, flags, text, next));
    }
  }
  return afterText - index;
}

function recordText(form: Form, flags: number, text: string, next: () => number): string {
  switch (form) {
    case Form.Integer:
      return String(next());
    case Form.Timestamp:
      return `${textOrPhrase(text, flags)}: ${seconds(next())} ${seconds(next())} ${seconds(next())}`;
    case Form.Accounting:
      return `${withTotal(next(), next())} ${withTotal(next(), next())}`;
    case Form.Hit:
      return `${next()} ${seconds(next())} ${seconds(next())} ${seconds(next())}${text && ` ${text}`}`;
    case Form.Relation:
      return `${TRANSACTION_TYPES[flags]} ${next()} ${text || USUAL_REASON}`;
    default:
      return textOrPhrase(text, flags);
  }
}

function textOrPhrase(text: string, flags: number): string {
  return flags === 0 ? text : (PHRASES[flags - 1] ?? '');
}

function withTotal(headBytes: number, bodyBytes: number): string {
  return `${headBytes} ${bodyBytes} ${headBytes + bodyBytes}`;
}
