import type { Span } from '#documents';

const DATE_TIME =
  /^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d|60)(?:\.(\d+))?)?(Z|[+-](?:0\d|1[0-4]):[0-5]\d)?)?)?)?$/;

/**
 * The stretch of time that a date stands for at its precision: `2024-03` is all of March. Without
 * a zone it is UTC. The result is absent for a malformed date, or one that is not in the calendar.
 */
export function spanOf(text: string): Span | undefined {
  const match = DATE_TIME.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second, fraction, zone = 'Z'] = match;

  const start = new Date(0);
  start.setUTCFullYear(Number(year), Number(month ?? 1) - 1, Number(day ?? 1));
  if (start.getUTCMonth() !== Number(month ?? 1) - 1) return undefined;
  const milliseconds = Number((fraction ?? '').padEnd(3, '0').slice(0, 3));
  start.setUTCHours(Number(hour ?? 0), Number(minute ?? 0), Number(second ?? 0), milliseconds);

  const next = new Date(start);
  if (fraction) next.setTime(start.getTime() + 10 ** Math.max(0, 3 - fraction.length));
  else if (second) next.setUTCSeconds(start.getUTCSeconds() + 1);
  else if (minute) next.setUTCMinutes(start.getUTCMinutes() + 1);
  else if (day) next.setUTCDate(start.getUTCDate() + 1);
  else next.setUTCMonth(start.getUTCMonth() + (month ? 1 : 12));

  const offset = -Date.parse(`1970-01-01T00:00:00${zone}`);
  return { start: start.getTime() - offset, end: next.getTime() - offset - 1 };
}
