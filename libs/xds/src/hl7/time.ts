// DTM, as XDS has it: in UTC, to any precision from a year to a second (ITI TF-3, 4.2.3.1.7).
import { spanOf } from '#fhir';

const DTM = /^(\d{4})(\d\d)?(\d\d)?(\d\d)?(\d\d)?(\d\d)?$/;

/** A FHIR dateTime, which has its time of day whole or not at all. Absent if there is no such time. */
export function readDtm(text: string): string | undefined {
  const [, year, month, day, hour, minute = '00', second = '00'] = DTM.exec(text) ?? [];
  const date = [year, month, day].filter(Boolean).join('-');
  const time = hour ? `${date}T${hour}:${minute}:${second}Z` : date;
  return spanOf(time) && year !== '0000' && second !== '60' ? time : undefined;
}

/** A stop such as "in the tenth hour" is filled up to 10:00:00, which must not fall before the start. */
export function readPeriod(start = '', stop = ''): { start?: string; end?: string } {
  const isWithinStop = stop.length > 8 && start.startsWith(stop);
  return { start: readDtm(start), end: readDtm(isWithinStop ? start : stop) };
}

/** A date alone has no zone, and so stays the date that it is. */
export function writeDtm(dateTime = ''): string | undefined {
  const span = spanOf(dateTime);
  if (!span) return undefined;
  const text = dateTime.includes('T') ? new Date(span.start).toISOString() : dateTime;
  return text.replace(/\D/g, '').slice(0, 14);
}

/**
 * A3: the start is not after the stop. In UTC, a time may fall outside the bare date at the other
 * end, which was meant in the same zone. Both are then given as the dates that were written.
 */
export function writePeriod(start = '', end = ''): [start?: string, stop?: string] {
  const [from, to] = [writeDtm(start), writeDtm(end)];
  if (!from || !to || from.slice(0, to.length) <= to) return [from, to];
  return [writeDtm(start.slice(0, 10)), writeDtm(end.slice(0, 10))];
}
