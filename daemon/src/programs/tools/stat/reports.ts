// The forms in which vtcstat prints the counters once.
import { localZoneAt, strftime } from '../../../base/strftime.js';
import type { CounterFacts } from '../../../facts/tables/counter-facts.js';
import type { CounterReading } from '../../../facts/telemetry/counters/counter-file-reader.js';

export interface Snapshot {
  readonly readings: readonly CounterReading[];
  readonly takenAt: Date;
  readonly uptimeSeconds: number;
}

export type Report = (snapshot: Snapshot) => string;

const FORMAT_LETTERS = { integer: 'i', bytes: 'B', duration: 'd', bitmap: 'b' };

function flag({ type }: CounterFacts): string {
  return type[0];
}

function timestamp(time: Date): string {
  return strftime(time, '%FT%T', localZoneAt(time));
}

/** The name column grows as longer names come, as in varnishstat. */
export const asTable: Report = ({ readings, uptimeSeconds }) => {
  let width = 18;
  const lines = readings.map(({ name, facts, value }) => {
    width = Math.max(width, name.length + 1);
    const rate =
      facts.type === 'counter' ? (Number(value) / (uptimeSeconds || 1)).toFixed(2) : '.  ';
    return `${name.padEnd(width)}${String(value).padStart(12)} ${rate.padStart(12)} ${facts.help}\n`;
  });
  return lines.join('');
};

export const asFieldList: Report = ({ readings }) => {
  const rows = [
    ['Field name', 'Description'],
    ['----------', '-----------'],
    ...readings.map(({ name, facts }) => [name, facts.help]),
  ];
  return `Varnishstat -f option fields:\n${rows.map(([name, help]) => `${name.padEnd(30)} ${help}\n`).join('')}`;
};

export const asJson: Report = ({ readings, takenAt }) => {
  const counters = readings.map(({ name, facts, value }) => [
    name,
    {
      description: facts.help,
      flag: flag(facts),
      format: FORMAT_LETTERS[facts.format],
      value: String(value),
    },
  ]);
  const text = JSON.stringify(
    { version: 1, timestamp: timestamp(takenAt), counters: Object.fromEntries(counters) as object },
    null,
    2,
  );
  // JSON.stringify has no way to write all 64 bits of a number.
  return `${text.replace(/^( +"value": )"(\d+)"$/gm, '$1$2')}\n`;
};

function xmlText(text: string): string {
  return text.replace(/[<>&]/g, (each) => `&#${each.charCodeAt(0)};`);
}

export const asXml: Report = ({ readings, takenAt }) => {
  const stats = readings.map(({ name, facts, value }) => {
    const parts = {
      name,
      value: String(value),
      flag: flag(facts),
      format: FORMAT_LETTERS[facts.format],
      description: facts.help,
    };
    const elements = Object.entries(parts).map(
      ([element, text]) => `\t\t<${element}>${xmlText(text)}</${element}>\n`,
    );
    return `\t<stat>\n${elements.join('')}\t</stat>\n`;
  });
  return `<?xml version="1.0"?>\n<varnishstat timestamp="${timestamp(takenAt)}">\n${stats.join('')}</varnishstat>\n`;
};

function labelsOf(kind: string, instance: string[]): string {
  if (instance.length === 0) return '';
  const labels =
    kind === 'VBE'
      ? { vcl: instance[0], backend: instance.slice(1).join('.') }
      : { id: instance.join('.') };
  return `{${Object.entries(labels)
    .map(([label, text]) => `${label}=${JSON.stringify(text)}`)
    .join(',')}}`;
}

/** `VBE.boot.web.req` is `varnish_vbe_req{vcl="boot",backend="web"}`. Of a bitmap, the newest bit. */
export const asPrometheus: Report = ({ readings }) => {
  const families = new Map<string, string[]>();
  for (const { name, facts, value } of readings) {
    const [kind, ...instance] = name.split('.');
    const metric = `varnish_${kind.toLowerCase()}_${instance.pop()}`;
    const isBitmap = facts.type === 'bitmap';
    const help = isBitmap ? 'Whether the latest probe succeeded' : facts.help;
    const lines = families.get(metric) ?? [
      `# HELP ${metric} ${help}`,
      `# TYPE ${metric} ${isBitmap ? 'gauge' : facts.type}`,
    ];
    lines.push(`${metric}${labelsOf(kind, instance)} ${isBitmap ? value & 1n : value}`);
    families.set(metric, lines);
  }
  return [...families.values()].map((lines) => `${lines.join('\n')}\n`).join('');
};
