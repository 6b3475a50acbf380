// C's `strftime` in the C locale, with the flags and widths of glibc. The npm package of that name
// lacks widths and ISO weeks, and differs in `%c`, `%X` and `%Z`.

export interface TimeZone {
  readonly minutesEast: number;
  name(): string;
}

const GMT: TimeZone = { minutesEast: 0, name: () => 'GMT' };

const DAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];
// prettier-ignore
const MONTHS = [
  'January', 'February', 'March', 'April', 'May', 'June', 'July', 'August', 'September', 'October',
  'November', 'December',
];
const MINUTE_MILLISECONDS = 60_000;
const DAY_MILLISECONDS = 86_400_000;

const COMPOUNDS: Partial<Record<string, string>> = {
  c: '%a %b %e %H:%M:%S %Y',
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  h: '%b',
  r: '%I:%M:%S %p',
  R: '%H:%M',
  T: '%H:%M:%S',
  x: '%m/%d/%y',
  X: '%H:%M:%S',
};

/** From 0. */
function dayOfYear(date: Date): number {
  return Math.floor((date.getTime() - Date.UTC(date.getUTCFullYear(), 0)) / DAY_MILLISECONDS);
}

function daysSinceMonday(date: Date): number {
  return (date.getUTCDay() + 6) % 7;
}

/** An ISO 8601 week belongs to the year of its Thursday. */
function thursdayOf(date: Date): Date {
  return new Date(date.getTime() + (3 - daysSinceMonday(date)) * DAY_MILLISECONDS);
}

function offsetText(minutesEast: number): string {
  const minutes = Math.abs(minutesEast);
  const digits = String(100 * Math.floor(minutes / 60) + (minutes % 60)).padStart(4, '0');
  return (minutesEast < 0 ? '-' : '+') + digits;
}

/** The UTC fields of `date` are what a clock in the zone shows. */
type Reading<Value> = (date: Date, zone: TimeZone) => Value;

const WORDS: Partial<Record<string, Reading<string>>> = {
  a: (date) => DAYS[date.getUTCDay()].slice(0, 3),
  A: (date) => DAYS[date.getUTCDay()],
  b: (date) => MONTHS[date.getUTCMonth()].slice(0, 3),
  B: (date) => MONTHS[date.getUTCMonth()],
  n: () => '\n',
  p: (date) => (date.getUTCHours() < 12 ? 'AM' : 'PM'),
  P: (date) => (date.getUTCHours() < 12 ? 'am' : 'pm'),
  t: () => '\t',
  z: (_, zone) => offsetText(zone.minutesEast),
  Z: (_, zone) => zone.name(),
  '%': () => '%',
};

type NumberField = [width: number, padding: '0' | ' ', value: Reading<number>];

const NUMBERS: Partial<Record<string, NumberField>> = {
  C: [2, '0', (date) => Math.floor(date.getUTCFullYear() / 100)],
  d: [2, '0', (date) => date.getUTCDate()],
  e: [2, ' ', (date) => date.getUTCDate()],
  g: [2, '0', (date) => thursdayOf(date).getUTCFullYear() % 100],
  G: [1, '0', (date) => thursdayOf(date).getUTCFullYear()],
  H: [2, '0', (date) => date.getUTCHours()],
  I: [2, '0', (date) => date.getUTCHours() % 12 || 12],
  j: [3, '0', (date) => dayOfYear(date) + 1],
  k: [2, ' ', (date) => date.getUTCHours()],
  l: [2, ' ', (date) => date.getUTCHours() % 12 || 12],
  m: [2, '0', (date) => date.getUTCMonth() + 1],
  M: [2, '0', (date) => date.getUTCMinutes()],
  s: [1, ' ', (date, zone) => Math.floor(date.getTime() / 1000) - 60 * zone.minutesEast],
  S: [2, '0', (date) => date.getUTCSeconds()],
  u: [1, '0', (date) => daysSinceMonday(date) + 1],
  U: [2, '0', (date) => Math.floor((dayOfYear(date) + 7 - date.getUTCDay()) / 7)],
  V: [2, '0', (date) => Math.floor(dayOfYear(thursdayOf(date)) / 7) + 1],
  w: [1, '0', (date) => date.getUTCDay()],
  W: [2, '0', (date) => Math.floor((dayOfYear(date) + 7 - daysSinceMonday(date)) / 7)],
  y: [2, '0', (date) => date.getUTCFullYear() % 100],
  Y: [1, '0', (date) => date.getUTCFullYear()],
};

/** Such as CET. Each of these locales knows the abbreviations of its own part of the world. */
function abbreviationAt(time: Date): string | undefined {
  return ['en-US', 'en-GB', 'en-AU', 'en-IN']
    .map((locale) => time.toLocaleTimeString(locale, { timeZoneName: 'short' }).split(' ').at(-1))
    .find((name = '') => /^[A-Z]+$/.test(name));
}

export function localZoneAt(time: Date): TimeZone {
  const minutesEast = -time.getTimezoneOffset();
  return { minutesEast, name: () => abbreviationAt(time) ?? offsetText(minutesEast) };
}

export function strftime(time: Date, format: string, zone = GMT): string {
  const date = new Date(time.getTime() + zone.minutesEast * MINUTE_MILLISECONDS);
  return format.replace(
    /%([-_0^]?)(\d{0,3})[EO]?(.)/gs,
    (whole, flag: string, width: string, letter: string) => {
      const number = NUMBERS[letter];
      if (number) {
        const padding = flag === '_' ? ' ' : flag === '0' ? '0' : number[1];
        return `${number[2](date, zone)}`.padStart(
          Math.max(Number(width), flag === '-' ? 0 : number[0]),
          padding,
        );
      }
      const compound = COMPOUNDS[letter];
      const text = compound
        ? strftime(time, compound, zone)
        : (WORDS[letter]?.(date, zone) ?? whole);
      return (flag === '^' ? text.toUpperCase() : text).padStart(
        Number(width),
        flag === '0' ? '0' : ' ',
      );
    },
  );
}
