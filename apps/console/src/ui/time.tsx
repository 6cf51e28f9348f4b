import type { JSX } from 'preact';

/** The month is in words, since 03/04 is two different days on the two sides of the Atlantic. */
const DAY = { year: 'numeric', month: 'short', day: 'numeric' } as const;
const CLOCK = { hour: '2-digit', minute: '2-digit' } as const;

/** A FHIR date or time, to no more than its own precision. A date has no zone, and is not moved. */
export function timeText(value: string, withSeconds = false): string {
  const date = new Date(value);
  if (Number.isNaN(date.getTime()) || value.length === 4) return value;
  if (value.length <= 10) {
    const day = value.length === 10 ? DAY.day : undefined;
    return date.toLocaleDateString(undefined, { ...DAY, day, timeZone: 'UTC' });
  }
  const second = withSeconds ? '2-digit' : undefined;
  return date.toLocaleString(undefined, { ...DAY, ...CLOCK, second });
}

export function Time({ of, exact }: { of?: string; exact?: boolean }): JSX.Element | null {
  return of ? (
    <time dateTime={of} title={of}>
      {timeText(of, exact)}
    </time>
  ) : null;
}
