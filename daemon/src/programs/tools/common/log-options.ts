// The options that the log tools share. Each tool picks those that Varnish's has.
import { readFileSync } from 'node:fs';
import { toBytes } from '../../../base/bytes.js';
import { DEFAULT_GROUPER_OPTIONS } from '../../../facts/telemetry/reading/grouper.js';
import { type Grouping, GROUPINGS } from '../../../facts/telemetry/reading/transaction.js';
import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';
import { DAEMON_OPTIONS, parseNumber } from './attach.js';
import { explained } from './files.js';
import type { LogInput } from './log-input.js';
import { RateLimit } from './rate-limit.js';
import type { ToolOption, ToolOptions } from './tool.js';

interface HasInput {
  readonly input: LogInput;
}

function positive(letter: string, text: string, mustBeWhole: boolean): number {
  const value = parseNumber(text);
  if (Number.isNaN(value) || (mustBeWhole && !Number.isInteger(value)))
    throw new TelemetryError(`-${letter}: Syntax error`);
  if (value <= 0) throw new TelemetryError(`-${letter}: Range error`);
  return value;
}

function parseGroupCount(text: string): number {
  if (/^0*[1-9]\d*$/.test(text)) return Number(text);
  throw new TelemetryError(`-k: Invalid number '${text}'`);
}

function rule(letter: 'i' | 'I' | 'x' | 'X', value: string, help: string): ToolOption<HasInput> {
  return { value, help, apply: ({ input }, text) => input.filter.addRule(letter, toBytes(text)) };
}

export function groupingOption(allowed: readonly Grouping[]): ToolOption<HasInput> {
  return {
    value: allowed.join('|'),
    help: 'How records are grouped. The default is vxid.',
    apply: ({ input }, text) => {
      const [grouping, ...others] = GROUPINGS.filter((name) => name.startsWith(text.toLowerCase()));
      if (!grouping) throw new TelemetryError(`Unknown grouping type: ${text}`);
      if (others.length > 0) throw new TelemetryError(`Ambiguous grouping type: ${text}`);
      if (!allowed.includes(grouping))
        throw new TelemetryError(
          `Invalid grouping mode: ${grouping} (only ${allowed.join(' and ')} are supported)`,
        );
      input.grouper.grouping = grouping;
    },
  };
}

const LOG_OPTIONS: ToolOptions<HasInput> = {
  ...DAEMON_OPTIONS,
  b: { help: 'Backend transactions.', apply: ({ input }) => (input.filter.wantsBackend = true) },
  c: { help: 'Client transactions.', apply: ({ input }) => (input.filter.wantsClient = true) },
  C: {
    help: 'Ignores case in queries, and in later patterns.',
    apply: ({ input }) => (input.filter.ignoresCase = true),
  },
  d: {
    help: 'Reads the records that the log holds now, and no later ones.',
    apply: ({ input }) => (input.readsOldRecords = true),
  },
  E: {
    help: 'Client transactions, ESI sub-requests included.',
    apply: ({ input: { filter } }) => (filter.wantsClient = filter.withSubRequests = true),
  },
  g: groupingOption(GROUPINGS),
  i: rule(
    'i',
    'taglist',
    'Includes records by tag. As the first such option, it excludes all others.',
  ),
  I: rule(
    'I',
    '[taglist:]regex',
    'Includes records by their text. As the first such option, it excludes all others.',
  ),
  k: {
    value: 'num',
    help: 'Exits after this many groups.',
    apply: ({ input }, text) => (input.groupsWanted = parseGroupCount(text)),
  },
  L: {
    value: 'limit',
    help: `With more transactions open, the oldest is shown as it is. The default is ${DEFAULT_GROUPER_OPTIONS.mostOpen}.`,
    apply: ({ input }, text) => (input.grouper.mostOpen = positive('L', text, true)),
  },
  q: {
    value: 'query',
    help: 'Only groups that a query selects. Several are alternatives.',
    apply: ({ input }, text) => input.queries.push(toBytes(text)),
  },
  Q: {
    value: 'file',
    help: 'Reads queries from a file.',
    apply: ({ input }, path) =>
      input.queries.push(
        explained(
          () => readFileSync(path, 'latin1'),
          (cause) => `-Q ${path}: ${cause}`,
        ),
      ),
  },
  r: {
    value: 'filename',
    help: 'Reads a log that vtclog -w has saved, or with "-" standard input.',
    apply: ({ input }, path) => (input.savedLog = path),
  },
  R: {
    value: 'limit[/duration]',
    help: 'Drops groups beyond a rate, such as 10/s or 5/2m.',
    apply: ({ input }, text) => (input.rateLimit = new RateLimit(text)),
  },
  T: {
    value: 'seconds',
    help: `A transaction that is open for longer is shown as it is. The default is ${DEFAULT_GROUPER_OPTIONS.timeoutSeconds}.`,
    apply: ({ input }, text) => (input.grouper.timeoutSeconds = positive('T', text, false)),
  },
  x: rule('x', 'taglist', 'Excludes records by tag.'),
  X: rule('X', '[taglist:]regex', 'Excludes records by their text.'),
};

export function logOptions(letters: string): ToolOptions<HasInput> {
  return Object.fromEntries([...letters].map((letter) => [letter, LOG_OPTIONS[letter]]));
}
