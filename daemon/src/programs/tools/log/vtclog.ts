import { Tag } from '../../../facts/tables/log-tags.js';
import type { LogRecord } from '../../../facts/telemetry/log/record.js';
import type { TransactionGroup } from '../../../facts/telemetry/reading/transaction.js';
import { LogInput } from '../common/log-input.js';
import { logOptions } from '../common/log-options.js';
import { checkAppendable, encodeRecord, SAVED_LOG_HEADING } from '../common/saved-log.js';
import { serve, SERVICE_OPTIONS, type ServiceSettings } from '../common/service.js';
import type { Tool } from '../common/tool.js';
import { listTransactions } from './listing.js';

interface Settings extends ServiceSettings {
  savesText?: boolean;
  isUnbuffered?: boolean;
  isVerbose?: boolean;
}

/** Whatever the filters say, a saved log needs these to be grouped again. */
const STRUCTURE_TAGS = [Tag.Begin, Tag.Link, Tag.End];

export const vtclog: Tool<Settings> = {
  name: 'vtclog',
  summary: "Shows or saves a daemon's log.",
  options: {
    ...logOptions('bcCdEgiIkLnqQrRtTxX'),
    ...SERVICE_OPTIONS,
    A: {
      help: 'Writes text to the file of -w, and not a log that -r can read.',
      apply: (settings) => (settings.savesText = true),
    },
    u: { help: 'Writes each group at once.', apply: (settings) => (settings.isUnbuffered = true) },
    v: {
      help: 'Shows the id and the side on every line.',
      apply: (settings) => (settings.isVerbose = true),
    },
  },
  defaults: (host) => ({ input: new LogInput(host) }),
  run: (settings, host) => {
    const { input, path, isUnbuffered, isVerbose = false } = settings;
    const shows = (record: LogRecord): boolean => input.filter.shows(record);
    const list = (group: TransactionGroup): string =>
      listTransactions(
        group.filter((each) => input.shows(each)),
        shows,
        isVerbose,
      );
    const save = (group: TransactionGroup): string =>
      group
        .flatMap(({ records }) =>
          records.filter((record) => shows(record) || STRUCTURE_TAGS.includes(record.tag)),
        )
        .map(encodeRecord)
        .join('');

    const isSaving = path !== undefined && !settings.savesText;
    if (isSaving && settings.appends && path !== '-') checkAppendable(path);
    const output = {
      isUnbuffered,
      heading: isSaving ? SAVED_LOG_HEADING : '',
      complaint: 'Cannot open output file',
    };
    return serve(host, settings, output, isSaving ? save : list);
  },
};
