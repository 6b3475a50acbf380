import { toBytes } from '../../../base/bytes.js';
import type { Host } from '../../../base/host/index.js';
import type { TransactionGroup } from '../../../facts/telemetry/reading/transaction.js';
import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';
import { withoutControls } from '../common/escaping.js';
import { LogInput } from '../common/log-input.js';
import { logOptions } from '../common/log-options.js';
import { Screen, spread } from '../common/screen.js';
import type { Tool } from '../common/tool.js';
import { type RankedEntry, Ranking } from './ranking.js';

const REFRESH_SECONDS = 1;
const DEFAULT_PERIOD_SECONDS = 60;

interface Settings {
  readonly input: LogInput;
  printsOnce: boolean;
  usesFirstField: boolean;
  periodSeconds: number;
}

function parsePeriod(text: string): number {
  if (/^0*[1-9]\d*$/.test(text)) return Number(text);
  throw new TelemetryError(`Syntax error, ${text} is not a number above 0`);
}

function entryLine({ count, tag, text }: RankedEntry, tagWidth: number): string {
  return `${count.toFixed(2).padStart(9)} ${tag.padEnd(tagWidth)} ${text}`;
}

async function showLive(
  host: Host,
  { input, periodSeconds }: Settings,
  ranking: Ranking,
  group: (group: TransactionGroup) => void,
): Promise<void> {
  let hasEnded = false;
  let remark = '';
  const screen = new Screen({
    key: () => (remark = ''),
    lines: (rows, columns) => {
      const title = `${withoutControls(toBytes(input.title))}${hasEnded ? ' (EOF)' : ''}`;
      const entries = ranking.top(rows - 2).map((entry) => entryLine(entry, 14).slice(0, columns));
      return [
        spread(`list length ${ranking.size}`, title.slice(-(columns >> 1)), columns - 1),
        remark,
        ...entries,
      ];
    },
  });
  screen.draw();
  const timer = host.clock.after(REFRESH_SECONDS, () => {
    screen.draw();
    if (!hasEnded) ranking.age(REFRESH_SECONDS / periodSeconds);
    timer.set(REFRESH_SECONDS);
  });
  const reading = input.feed({ group, notice: (message) => (remark = message) }).then(() => {
    hasEnded = true;
    screen.draw();
    return screen.closed;
  });
  await Promise.race([reading, screen.closed]);
}

export const vtctop: Tool<Settings> = {
  name: 'vtctop',
  summary: 'Ranks the records of the log by how often they occur.',
  options: {
    ...logOptions('bcCdEgiILnqQrtTxX'),
    1: {
      help: 'Prints the ranking of what the log holds now, and exits.',
      apply: (settings) => (settings.printsOnce = settings.input.readsOldRecords = true),
    },
    f: {
      help: 'Ranks by the first word of a record, such as the name of a header.',
      apply: (settings) => (settings.usesFirstField = true),
    },
    p: {
      value: 'period',
      help: `The seconds over which it counts. The default is ${DEFAULT_PERIOD_SECONDS}.`,
      apply: (settings, text) => (settings.periodSeconds = parsePeriod(text)),
    },
  },
  defaults: (host) => ({
    input: new LogInput(host),
    printsOnce: false,
    usesFirstField: false,
    periodSeconds: DEFAULT_PERIOD_SECONDS,
  }),
  run: async (settings, host) => {
    const { input } = settings;
    const ranking = new Ranking(settings.usesFirstField);
    const group = (transactions: TransactionGroup): void => {
      for (const { records } of transactions)
        for (const record of records) if (input.filter.shows(record)) ranking.add(record);
    };
    input.check();
    await input.open();
    if (!settings.printsOnce) return showLive(host, settings, ranking, group);
    await input.feed({ group });
    host.processes.writeOutput(
      ranking
        .top()
        .map((entry) => `${entryLine(entry, 0)}\n`)
        .join(''),
    );
  },
};
