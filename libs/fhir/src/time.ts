import type { Span } from '#documents';

const DATE_TIME =
  /^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d|60)(?:\.(\d+))?)?(Z|[+-](?:0\d|1[0-4]):[0-5]\d)?)?)?)?$/;

const DAY_MS = 86_400_000;

/**
 * The stretch of time that a date stands for at its precision: `2024-03` is all of March. Without
 * a zone it is UTC. The result is absent for a malformed date, or one that is not in the calendar.
 */
export function spanOf(text: string): Span | undefined {
  const match = DATE_TIME.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second, fraction, zone = 'Z'] = match;
  const [years, months] = [Number(year), Number(month ?? 1) - 1];

  const date = midnight(years, months, Number(day ?? 1));
  const isInYear = months >= 0 && months < 12;
  if (!isInYear || day === '00' || date >= midnight(years, months + 1)) return undefined;
  const seconds = Number(hour ?? 0) * 3600 + Number(minute ?? 0) * 60 + Number(second ?? 0);
  const milliseconds = Number((fraction ?? '').padEnd(3, '0').slice(0, 3));
  const start = date + seconds * 1000 + milliseconds - offsetOf(zone);

  let length: number;
  if (fraction) length = 10 ** Math.max(0, 3 - fraction.length);
  else if (minute) length = second ? 1000 : 60_000;
  else length = day ? DAY_MS : midnight(years, months + (month ? 1 : 12)) - date;
  return { start, end: start + length - 1 };
}

/** `Date.UTC` would take a year below 100 for one in the 1900s. The calendar repeats every 400 years. */
function midnight(year: number, month: number, day = 1): number {
  return Date.UTC(year + 400, month, day) - 146_097 * DAY_MS;
}

function offsetOf(zone: string): number {
  if (zone === 'Z') return 0;
  const minutes = Number(zone.slice(1, 3)) * 60 + Number(zone.slice(4));
  return (zone.startsWith('-') ? -minutes : minutes) * 60_000;
}
