import { toBytes } from '../../../base/bytes.js';
import type { Host } from '../../../base/host/index.js';
import { Tag } from '../../../facts/tables/log-tags.js';
import { fieldOf } from '../../../facts/telemetry/reading/record-text.js';
import type {
  Transaction,
  TransactionGroup,
} from '../../../facts/telemetry/reading/transaction.js';
import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';
import { parseNumber } from '../common/attach.js';
import { withoutControls } from '../common/escaping.js';
import { LogInput } from '../common/log-input.js';
import { groupingOption, logOptions } from '../common/log-options.js';
import { Screen, type ScreenContent, spread } from '../common/screen.js';
import { sleep } from '../common/sleep.js';
import type { Tool } from '../common/tool.js';
import { Histogram } from './histogram.js';
import { parseProfile, type Profile, PROFILES, sampleOf } from './profile.js';

const SHORTEST_REFRESH_SECONDS = 0.01;
const REPLAY_STEP_SECONDS = 0.05;

interface Settings {
  readonly input: LogInput;
  profile: Profile;
  refreshSeconds: number;
  /** Seconds of the log for each second on the screen. Without it, the log is read at once. */
  speed?: number;
}

function parseRefresh(text: string): number {
  if (parseNumber(text) > 0) return Number(text);
  throw new TelemetryError(`-p: invalid '${text}'`);
}

function parseSpeed(text: string): number {
  const speed = parseNumber(text);
  if (speed > 0) return speed;

  throw new TelemetryError(
    `-B: being able to bend time does not mean we can ${speed < 0 ? 'make it go backwards' : 'stop it'} (invalid factor '${text}')`,
  );
}

function timeOf({ records }: Transaction): number {
  return Number(fieldOf(records.findLast(({ tag }) => tag === Tag.Timestamp)?.text ?? '', 2));
}

class HistogramView implements ScreenContent {
  remark = '';
  hasEnded = false;
  private readonly histogram: Histogram;
  /** With -B: what has been read and is not yet due, and the time that the replay has reached. */
  private readonly early: Transaction[] = [];
  private logTime: number | undefined;

  constructor(
    private readonly host: Host,
    private readonly settings: Settings,
    private readonly refreshChanged: () => void,
  ) {
    this.histogram = new Histogram(settings.profile);
  }

  take(group: TransactionGroup): void {
    for (const transaction of group.filter((each) => this.settings.input.shows(each))) {
      if (this.settings.speed === undefined) this.add(transaction);
      else this.early.push(transaction);
    }
  }

  async replay(): Promise<void> {
    for (const transaction of this.early.splice(0)) {
      const due = timeOf(transaction);
      if (!Number.isNaN(due)) this.logTime ??= due;
      while (this.logTime !== undefined && this.logTime < due) {
        await sleep(this.host, REPLAY_STEP_SECONDS);
        this.logTime += REPLAY_STEP_SECONDS * (this.settings.speed ?? 1);
      }
      this.add(transaction);
    }
  }

  lines(rows: number, columns: number): string[] {
    const { input, refreshSeconds, speed } = this.settings;
    const { lines, scale } = this.histogram.draw(rows - 1, columns);
    const replay =
      this.logTime === undefined
        ? ''
        : ` @ ${new Date(this.logTime * 1000).toUTCString()} x ${speed}`;
    const title = this.remark || (this.hasEnded ? 'EOF' : withoutControls(toBytes(input.title)));
    return [
      spread(
        `1:${scale}, n = ${this.histogram.size}, d = ${refreshSeconds}${replay}`,
        title,
        columns - 1,
      ),
      ...lines,
    ];
  }

  key(key: string): void {
    const { settings } = this;
    this.remark = '';
    if (/^\d$/.test(key)) settings.refreshSeconds = 2 ** Number(key);
    else if (key === '+')
      settings.refreshSeconds = Math.max(settings.refreshSeconds / 2, SHORTEST_REFRESH_SECONDS);
    else if (key === '-') settings.refreshSeconds *= 2;
    else if (settings.speed && (key === '>' || key === '<'))
      settings.speed *= key === '>' ? 2 : 0.5;
    this.refreshChanged();
  }

  private add(transaction: Transaction): void {
    const sample = sampleOf(transaction, this.settings.profile);
    if (sample) this.histogram.add(sample);
  }
}

async function run(settings: Settings, host: Host): Promise<void> {
  const { input, profile } = settings;
  input.filter.wantsBackend = profile.side === 'b';
  input.filter.wantsClient = profile.side !== 'b';
  input.filter.withSubRequests = profile.side === 'E';
  input.check();
  await input.open();

  const refresh = (): void => {
    screen.draw();
    timer.set(Math.max(settings.refreshSeconds, SHORTEST_REFRESH_SECONDS));
  };
  const timer = host.clock.timer(refresh);
  const view = new HistogramView(host, settings, refresh);
  const screen = new Screen(view);
  refresh();
  const read = async (): Promise<void> => {
    await input.feed({
      group: (group) => view.take(group),
      pace: () => view.replay(),
      notice: (message) => (view.remark = message),
    });
    await view.replay();
    view.hasEnded = true;
    refresh();
    await screen.closed;
  };
  await Promise.race([read(), screen.closed]);
}

export const vtchist: Tool<Settings> = {
  name: 'vtchist',
  summary: 'Draws a histogram of the latest 2000 requests. Hits are "|", and misses are "#".',
  options: {
    ...logOptions('CdLnqQrtT'),
    g: groupingOption(['vxid', 'request']),
    B: {
      value: 'factor',
      help: 'Replays the log at this many times its own speed.',
      apply: (settings, text) => (settings.speed = parseSpeed(text)),
    },
    p: {
      value: 'period',
      help: 'The seconds between two pictures. The default is 1.',
      apply: (settings, text) => (settings.refreshSeconds = parseRefresh(text)),
    },
    P: {
      value: 'profile',
      help: `What is drawn: ${Object.keys(PROFILES).join(', ')}, or [c:|b:|E:]tag:[prefix]:field[:min:max], where min and max are powers of ten.`,
      apply: (settings, text) => (settings.profile = parseProfile(text)),
    },
  },
  defaults: (host) => ({
    input: new LogInput(host),
    profile: PROFILES.responsetime,
    refreshSeconds: 1,
  }),
  run,
};
