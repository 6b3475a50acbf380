import { toBytes } from '../../../base/bytes.js';
import type { Host } from '../../../base/host/index.js';
import { globMatcher } from '../../../base/glob.js';
import { CounterView } from '../../../facts/telemetry/reading/counter-view.js';
import {
  DAEMON_OPTIONS,
  type DaemonChoice,
  DEFAULT_PATIENCE_SECONDS,
  waitForDaemon,
} from '../common/attach.js';
import { Screen } from '../common/screen.js';
import type { Tool, ToolOption } from '../common/tool.js';
import { LiveView } from './live-view.js';
import { asFieldList, asJson, asPrometheus, asTable, asXml, type Report } from './reports.js';

interface Rule {
  readonly includes: boolean;
  readonly fits: (name: string) => boolean;
}

interface Settings {
  readonly input: DaemonChoice;
  readonly rules: Rule[];
  report?: Report;
}

/** The first rule that fits decides. If none does, a name is wanted unless some rule includes. */
function isWanted(rules: readonly Rule[], name: string): boolean {
  return rules.find(({ fits }) => fits(name))?.includes ?? !rules.some(({ includes }) => includes);
}

function addRule({ rules }: Settings, includes: boolean, glob: string): void {
  rules.push({ includes, fits: globMatcher(glob) });
}

function reportOption(report: Report, help: string): ToolOption<Settings> {
  return { help, apply: (settings) => (settings.report = report) };
}

async function showLive(host: Host, counters: CounterView, rules: readonly Rule[]): Promise<void> {
  const sample = (): void => {
    view.sample(counters.presence().manager ? counters.read() : [], host.clock.monotonic());
    screen.draw();
    timer.set(view.refreshSeconds);
  };
  const timer = host.clock.timer(sample);
  const view = new LiveView((name) => isWanted(rules, name), sample);
  const screen = new Screen(view);
  sample();
  // Whoever names counters wants to see them, whatever their level.
  if (rules.length > 0) view.showAllWanted();
  screen.draw();
  await screen.closed;
}

async function run({ input, rules, report }: Settings, host: Host): Promise<void> {
  const counters = new CounterView(host, await waitForDaemon(host, input, () => false));
  if (!report) return showLive(host, counters, rules);
  const all = counters.read();
  const text = report({
    readings: all.filter(({ name }) => isWanted(rules, name)),
    takenAt: new Date(),
    uptimeSeconds: Number(all.find(({ name }) => name === 'MAIN.uptime')?.value ?? 0),
  });
  host.processes.writeOutput(toBytes(text));
}

export const vtcstat: Tool<Settings> = {
  name: 'vtcstat',
  summary: "Shows a daemon's counters: on a live screen, or printed once.",
  options: {
    ...DAEMON_OPTIONS,
    1: reportOption(asTable, 'Prints a table.'),
    j: reportOption(asJson, 'Prints JSON.'),
    l: reportOption(asFieldList, 'Lists the names of the counters.'),
    p: reportOption(asPrometheus, "Prints Prometheus's text format."),
    x: reportOption(asXml, 'Prints XML.'),
    f: {
      value: 'glob',
      help: 'As -I, or after "^" as -X.',
      apply: (settings, glob) => addRule(settings, !glob.startsWith('^'), glob.replace(/^\^/, '')),
    },
    I: {
      value: 'glob',
      help: 'Includes counters, and excludes those that no pattern fits. The first pattern that fits decides.',
      apply: (settings, glob) => addRule(settings, true, glob),
    },
    X: {
      value: 'glob',
      help: 'Excludes counters.',
      apply: (settings, glob) => addRule(settings, false, glob),
    },
    r: { help: 'Has no effect: a gauge is never below zero here.', apply: () => {} },
  },
  defaults: () => ({ input: { patienceSeconds: DEFAULT_PATIENCE_SECONDS }, rules: [] }),
  run,
};
