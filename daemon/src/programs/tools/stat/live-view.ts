import { toBytes } from '../../../base/bytes.js';
import type { CounterLevel } from '../../../facts/tables/counter-facts.js';
import type { CounterReading } from '../../../facts/telemetry/counters/counter-file-reader.js';
import { withoutControls } from '../common/escaping.js';
import { bold, inverse, type ScreenContent, spread } from '../common/screen.js';
import { cells, COLUMN_TITLES, COLUMN_WIDTH, formatDuration } from './cells.js';
import { Averages, Series } from './series.js';

const LEVELS: readonly CounterLevel[] = ['info', 'diag', 'debug'];
/** The status lines are made of these. */
const ALWAYS_LISTED = ['MGT.uptime', 'MAIN.uptime', 'MAIN.cache_hit', 'MAIN.cache_miss'];
const NARROWEST_NAME = 24;
/** Three of status and the column titles above the list; a bar and three of description below. */
const FRAME_ROWS = 8;
const REFRESH_STEP_SECONDS = 0.1;
const HELP_HINT = 'Press <h> to toggle help screen';

interface Binding {
  readonly keys: readonly string[];
  readonly label: string;
  readonly help: string;
  readonly act: (view: LiveView) => unknown;
}

export const KEY_BINDINGS: readonly Binding[] = [
  {
    keys: ['h'],
    label: '<h>',
    help: 'Shows or hides this help.',
    act: (view) => (view.showsHelp = !view.showsHelp),
  },
  { keys: ['up', 'k'], label: '<UP> or <k>', help: 'One line up.', act: (view) => view.move(-1) },
  {
    keys: ['down', 'j'],
    label: '<DOWN> or <j>',
    help: 'One line down.',
    act: (view) => view.move(1),
  },
  {
    keys: ['pageUp', 'b', '\x02'],
    label: '<PAGEUP>, <b> or <CTRL-B>',
    help: 'One page up.',
    act: (view) => view.move(-view.pageRows),
  },
  {
    keys: ['pageDown', ' ', '\x06'],
    label: '<PAGEDOWN>, <SPACE> or <CTRL-F>',
    help: 'One page down.',
    act: (view) => view.move(view.pageRows),
  },
  {
    keys: ['home', 'g'],
    label: '<HOME> or <g>',
    help: 'To the first line.',
    act: (view) => view.move(-Infinity),
  },
  {
    keys: ['end', 'G'],
    label: '<END> or <G>',
    help: 'To the last line.',
    act: (view) => view.move(Infinity),
  },
  {
    keys: ['d'],
    label: '<d>',
    help: 'Shows or hides the counters that have only been zero.',
    act: (view) => (view.showsUnseen = !view.showsUnseen),
  },
  {
    keys: ['e'],
    label: '<e>',
    help: 'Turns units such as K and M on or off.',
    act: (view) => (view.isScaled = !view.isScaled),
  },
  {
    keys: ['v'],
    label: '<v>',
    help: 'More counters: INFO, DIAG, DEBUG.',
    act: (view) => (view.level = Math.min(view.level + 1, LEVELS.length - 1)),
  },
  {
    keys: ['V'],
    label: '<V>',
    help: 'Fewer counters.',
    act: (view) => (view.level = Math.max(view.level - 1, 0)),
  },
  {
    keys: ['0'],
    label: '<0>',
    help: 'Starts the averages again.',
    act: (view) => view.resetAverages(),
  },
  {
    keys: ['\x14'],
    label: '<CTRL-T>',
    help: 'Takes a sample now.',
    act: (view) => view.sampleNow(),
  },
  {
    keys: ['+'],
    label: '<+>',
    help: 'More time between samples.',
    act: (view) => view.changeRefresh(REFRESH_STEP_SECONDS),
  },
  {
    keys: ['-'],
    label: '<->',
    help: 'Less time between samples.',
    act: (view) => view.changeRefresh(-REFRESH_STEP_SECONDS),
  },
  { keys: [], label: '<q>', help: 'Quits.', act: () => {} },
];

/** What vtcstat's live screen shows, and what its keys do. */
export class LiveView implements ScreenContent {
  refreshSeconds = 1;
  level = 0;
  pageRows = 1;
  showsHelp = false;
  showsUnseen = false;
  isScaled = true;
  private series = new Map<string, Series>();
  private hitRate = new Averages();
  private sampledAt = 0;
  /** By name, so that it stays selected when other counters come and go. */
  private selectedName: string | undefined;
  private firstShown = 0;
  private firstHelpLine = 0;
  private remark = HELP_HINT;

  constructor(
    private readonly isWanted: (name: string) => boolean,
    readonly sampleNow: () => void,
  ) {}

  sample(readings: readonly CounterReading[], now: number): void {
    const earlier = this.series;
    this.series = new Map();
    for (const reading of readings) {
      const known = earlier.get(reading.name);
      known?.update(reading, now - this.sampledAt);
      this.series.set(reading.name, known ?? new Series(reading));
    }
    this.sampledAt = now;
    const [hits, misses] = ['MAIN.cache_hit', 'MAIN.cache_miss'].map(
      (name) => this.series.get(name)?.change ?? 0,
    );
    if (hits + misses > 0) this.hitRate.add(hits / (hits + misses));
  }

  key(key: string): void {
    this.remark = HELP_HINT;
    KEY_BINDINGS.find(({ keys }) => keys.includes(key))?.act(this);
  }

  move(lines: number): void {
    if (this.showsHelp) {
      this.firstHelpLine = clamp(this.firstHelpLine + lines, KEY_BINDINGS.length - this.pageRows);
      return;
    }
    const listed = this.listed();
    const index = clamp(this.selectedIndex(listed) + lines, listed.length - 1);
    this.selectedName = listed.at(index)?.reading.name;
  }

  /** Raises the level until none of the wanted counters is hidden by it. */
  showAllWanted(): void {
    for (const { reading } of this.series.values()) {
      if (this.isWanted(reading.name))
        this.level = Math.max(this.level, LEVELS.indexOf(reading.facts.level));
    }
  }

  changeRefresh(seconds: number): void {
    this.refreshSeconds = Math.max(REFRESH_STEP_SECONDS, this.refreshSeconds + seconds);
    this.remark = `Refresh interval set to ${this.refreshSeconds.toFixed(1)} seconds.`;
  }

  resetAverages(): void {
    this.hitRate = new Averages();
    for (const series of this.series.values()) series.averages = new Averages();
  }

  lines(rows: number, columns: number): string[] {
    this.pageRows = Math.max(1, rows - FRAME_ROWS);
    if (!this.showsHelp) return [...this.statusLines(columns), ...this.counterLines(columns)];
    const help = KEY_BINDINGS.slice(this.firstHelpLine).map(
      ({ label, help }) => `${label.padEnd(33)}${help}`,
    );
    return [...this.statusLines(columns), '', ...help];
  }

  private listed(): Series[] {
    return [...this.series.values()].filter(
      ({ reading, isSeen }) =>
        (isSeen || this.showsUnseen) &&
        LEVELS.indexOf(reading.facts.level) <= this.level &&
        (this.isWanted(reading.name) || ALWAYS_LISTED.includes(reading.name)),
    );
  }

  /** While the selected counter is hidden, the nearest one above it stands in. */
  private selectedIndex(listed: readonly Series[]): number {
    const all = [...this.series.values()];
    const end = all.findIndex(({ reading }) => reading.name === this.selectedName) + 1;
    const upToSelected = new Set(all.slice(0, end));
    return Math.max(0, listed.filter((series) => upToSelected.has(series)).length - 1);
  }

  private uptime(name: string): number | undefined {
    const value = this.series.get(name)?.reading.value;
    return value === undefined ? undefined : Number(value);
  }

  private statusLines(columns: number): string[] {
    const since = (name: string): string => {
      const seconds = this.uptime(name);
      return (seconds === undefined ? 'Not Running' : formatDuration(seconds)).padStart(13);
    };
    const row = (texts: string[]): string => texts.map((text) => text.padStart(9)).join('');
    return [
      spread(
        `Uptime mgt:   ${since('MGT.uptime')}`,
        `Hitrate n:${row(this.hitRate.counts.map(String))}`,
        columns,
      ),
      spread(
        `Uptime child: ${since('MAIN.uptime')}`,
        `avg(n):${row(this.hitRate.values.map((rate) => rate.toFixed(4)))}`,
        columns,
      ),
      this.remark,
    ];
  }

  private counterLines(columns: number): string[] {
    const listed = this.listed();
    const selected = this.selectedIndex(listed);
    this.firstShown = clamp(
      Math.min(Math.max(this.firstShown, selected - this.pageRows + 1), selected),
      listed.length - this.pageRows,
    );
    const count = clamp(
      Math.floor((columns - NARROWEST_NAME) / COLUMN_WIDTH),
      COLUMN_TITLES.length,
    );
    const nameWidth = columns - 1 - count * COLUMN_WIDTH;
    const titles = COLUMN_TITLES.slice(0, count).map((title) => title.padStart(COLUMN_WIDTH));
    const page = Array.from({ length: this.pageRows }, (_, row) => {
      const series = listed.at(this.firstShown + row);
      if (!series) return '';
      const values = cells(series, count, this.uptime('MAIN.uptime') ?? 0, this.isScaled);
      const line = fitted(nameOf(series), nameWidth + 1) + values.replace(/^ /, '');
      return this.firstShown + row === selected ? bold(line) : line;
    });
    const heading =
      `${this.firstShown > 0 ? '^^^' : '   '} NAME`.padEnd(nameWidth) + titles.join('');
    return [inverse(heading.padEnd(columns)), ...page, ...this.footer(listed, columns)];
  }

  private footer(listed: readonly Series[], columns: number): string[] {
    const current = listed.at(this.selectedIndex(listed));
    const end = Math.min(this.firstShown + this.pageRows, listed.length);
    const left = `${end < listed.length ? 'vvv' : '   '} ${current ? nameOf(current) : ''}`;
    const right = `${this.showsUnseen ? 'UNSEEN ' : ''}${LEVELS[this.level].toUpperCase().padStart(5)}  ${Math.min(this.firstShown + 1, end)}-${end}/${listed.length}`;
    const bar = inverse(fitted(left, Math.max(4, columns - right.length - 1)) + ` ${right}`);
    if (!current) return [bar];
    const { help, type, level } = current.reading.facts;
    return [bar, `${help}:`, `        A ${type} of level ${level}.`];
  }
}

function clamp(value: number, most: number): number {
  return Math.max(0, Math.min(value, most));
}

function nameOf({ reading }: Series): string {
  return withoutControls(toBytes(reading.name));
}

function fitted(text: string, width: number): string {
  return text.length <= width ? text.padEnd(width) : `${text.slice(0, Math.max(0, width - 3))}...`;
}
