// The dates of `--time-cond`, whose parts may come in any order (curl_getdate(3)).

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const WEEKDAY_OR_UTC = /^(?:(?:mon|tue|wed|thu|fri|sat|sun)(?:[a-z]*day)?|gmt|utc?|z)$/;
const PART = /(\d\d?):(\d\d)(?::(\d\d))?|(?<=:\d\d *|gmt)([+-]\d\d)(\d\d)\b|[a-z]+|\d+/g;

/** As HTTP writes it. Undefined for a file's name, and for a time zone's name other than GMT. */
export function httpDateOf(text: string): string | undefined {
  let [year, month, day]: (number | undefined)[] = [];
  let seconds = 0;
  const parts = text.toLowerCase().replace(/ +/g, ' ').matchAll(PART);
  for (const [part, hour, minute, second = 0, zoneHours, zoneMinutes] of parts) {
    const number = Number(part);
    if (hour) seconds += Number(hour) * 3600 + Number(minute) * 60 + Number(second);
    else if (zoneHours)
      seconds -= Number(zoneHours) * 3600 + Number(zoneHours[0] + zoneMinutes) * 60;
    else if (MONTHS.includes(part)) month = MONTHS.indexOf(part);
    else if (/^\d{8}$/.test(part))
      [year, month, day] = [Math.floor(number / 1e4), Number(part.slice(4, 6)) - 1, number % 100];
    else if (day === undefined && number > 0 && number < 32) day = number;
    else if (year === undefined && number < 1e4)
      year = number < 100 ? number + (number > 70 ? 1900 : 2000) : number;
    else if (!WEEKDAY_OR_UTC.test(part)) return undefined;
  }
  if (year === undefined || month === undefined || day === undefined) return undefined;
  return new Date(Date.UTC(year, month, day, 0, 0, seconds)).toUTCString();
}
