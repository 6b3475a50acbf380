// The columns of one counter on the live screen.
import type { Series } from './series.js';

export const COLUMN_TITLES = ['CURRENT', 'CHANGE', 'AVERAGE', 'AVG_10', 'AVG_100', 'AVG_1000'];
export const COLUMN_WIDTH = 14;

const NOTHING = '.  ';
const LARGEST_UNSCALED = 1e9;
const BITMAP_BITS = 64;

export function formatDuration(seconds: number): string {
  const clock = new Date((seconds % 86400) * 1000).toISOString().slice(11, 19);
  return `${Math.floor(seconds / 86400)}+${clock}`;
}

function scaled(value: number, base: number): string {
  const power = Math.min(6, Math.floor(Math.log(Math.abs(value)) / Math.log(base)));
  return `${(value / base ** power).toFixed(2)}${' KMGTPE'[power]}`;
}

/** `count` columns of it. */
export function cells(
  series: Series,
  count: number,
  uptimeSeconds: number,
  isScaled: boolean,
): string {
  const { facts, value } = series.reading;
  const amount = Number(value);
  if (facts.format === 'duration')
    return (isScaled ? formatDuration(amount) : `${amount}`).padStart(COLUMN_WIDTH);
  if (facts.format === 'bitmap') {
    const newestFirst = [...value.toString(2).padStart(BITMAP_BITS, '0')]
      .reverse()
      .map((bit) => (bit === '1' ? 'V' : '_'));
    const digits = value.toString(16).padStart(10, '0').slice(-10);
    return `${digits.padStart(COLUMN_WIDTH)}  ${newestFirst.join('')}`.slice(
      0,
      count * COLUMN_WIDTH,
    );
  }
  const [base, threshold] = facts.format === 'bytes' ? [1024, 1024] : [1000, LARGEST_UNSCALED];
  const show = (number: number, decimals: number): string =>
    isScaled && Math.abs(number) >= threshold ? scaled(number, base) : number.toFixed(decimals);
  const texts = [
    show(amount, 0),
    series.isSeen ? show(series.change, 2) : NOTHING,
    series.isSeen && facts.type === 'counter' ? show(amount / (uptimeSeconds || 1), 2) : NOTHING,
    ...series.averages.values.map((average) => show(average, 2)),
  ];
  // A unit stands in the gap after its column, so that digits stay in line.
  return texts.slice(0, count).reduce((line, text, index) => {
    const end = (index + 1) * COLUMN_WIDTH + (/[A-Z]$/.test(text) ? 1 : 0);
    return line + text.padStart(end - line.length);
  }, '');
}
