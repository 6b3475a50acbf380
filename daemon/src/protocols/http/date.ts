const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const DAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];

const WEEKDAY = '(?<weekday>Sun|Mon|Tue|Wed|Thu|Fri|Sat)';
const MONTH = `(?<month>${MONTHS.join('|')})`;
const TIME = '(?<hour>\\d\\d):(?<minute>\\d\\d):(?<second>\\d\\d)';

function format(pattern: string): RegExp {
  return new RegExp(`^ *${pattern} *$`);
}

/** The three of RFC 9110, section 5.6.7, and ISO 8601. */
const FORMATS = [
  format(`${WEEKDAY}, (?<day>\\d\\d) ${MONTH} (?<year>\\d{4}) ${TIME} GMT`),
  format(`(?<weekday>${DAYS.join('|')}), (?<day>\\d\\d)-${MONTH}-(?<year>\\d\\d) ${TIME} GMT`),
  format(`${WEEKDAY} ${MONTH} (?<day>[ \\d]\\d) ${TIME} (?<year>\\d{4})`),
  format(`(?<year>\\d{4})-(?<monthNumber>\\d\\d)-(?<day>\\d\\d)T${TIME}`),
];

/** With `feature=+http_date_postel`, the day of the month may lack its leading zero. */
const LENIENT_FORMATS = [
  ...FORMATS,
  format(`${WEEKDAY}, (?<day>\\d) ${MONTH} (?<year>\\d{4}) ${TIME} GMT`),
];

function fullYear(digits: string): number {
  const year = Number(digits);
  if (digits.length > 2) return year;
  return year < 69 ? 2000 + year : 1900 + year;
}

function toSeconds(parts: Record<string, string | undefined>): number | undefined {
  const [day, hour, minute, second] = [parts.day, parts.hour, parts.minute, parts.second].map(
    Number,
  );
  const year = fullYear(parts.year ?? '');
  const month = parts.month ? MONTHS.indexOf(parts.month) : Number(parts.monthNumber) - 1;
  if (hour > 23 || minute > 59 || second > 60 || year < 1899) return undefined;
  // A leap second stands for the one before it.
  const date = new Date(Date.UTC(year, month, day, hour, minute, Math.min(second, 59)));
  if (date.getUTCMonth() !== month || date.getUTCDate() !== day) return undefined;
  if (parts.weekday && !DAYS[date.getUTCDay()].startsWith(parts.weekday)) return undefined;
  return date.getTime() / 1000;
}

/** Seconds since the epoch, or undefined for anything but a real date in one of the formats. */
export function parseDate(text: string | undefined, lenient = false): number | undefined {
  if (text === undefined) return undefined;
  for (const pattern of lenient ? LENIENT_FORMATS : FORMATS) {
    const parts = pattern.exec(text)?.groups;
    if (parts) return toSeconds(parts);
  }
  return undefined;
}

export function formatDate(seconds: number): string {
  return new Date(Math.floor(seconds) * 1000).toUTCString();
}
