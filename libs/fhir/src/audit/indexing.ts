// What can be asked of a line of the audit trail. Every request adds one, so this is kept small.
import { where, type AuditLine, type Deed, type Filter, type IndexValues } from '#documents';
import { foldText } from '../search/parameter.js';
import { spanOf } from '../time.js';

export const AUDIT_KEYS = ['patient', 'agent', 'entity', 'day'];

const DAY_MS = 86_400_000;
const MAX_DAYS = 400;

const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10);
export const kindOf = ({ interaction, transaction, result }: Deed): string =>
  `${interaction} ${transaction ?? '-'} ${result}`;

export function indexOfLine(line: AuditLine): IndexValues {
  const { time, patient = [], target, related = [], actor } = line;
  const { fhirUser, subject, client, issuer, name, address } = actor;
  const some = (...values: (string | undefined)[]): string[] =>
    values.filter((v) => v !== undefined);
  const instant = Date.parse(time);
  return {
    terms: {
      // An identifier is found by its value alone too.
      patient: [...patient, ...patient.flatMap((own) => /\|.*/s.exec(own)?.[0] ?? [])],
      agent: some(fhirUser, subject && `|${subject}`, client && `|${client}`),
      entity: some(target, ...related),
      day: [dayOf(instant)],
      kind: [kindOf(line)],
      issuer: some(issuer),
      name: some(name ?? subject).map(foldText),
      address: [address],
    },
    spans: { date: [{ start: instant, end: instant }] },
  };
}

/** The days that the dates allow, if they are few. An index finds those, and no index finds a span. */
export function daysOf(dates: string[], now: Date): Filter[] {
  // Another instance's clock may be ahead.
  let [from, to] = [-Infinity, now.getTime() + DAY_MS];
  for (const date of dates) {
    const [, prefix = 'eq', text = ''] = /^([a-z]{2})?(.*)$/s.exec(date.replace(' ', '+')) ?? [];
    const { start = -Infinity, end = Infinity } = spanOf(text) ?? {};
    if (['eq', 'ge', 'gt', 'sa'].includes(prefix)) from = Math.max(from, start);
    if (['eq', 'le', 'lt', 'eb'].includes(prefix)) to = Math.min(to, end);
  }
  const length = Math.floor(to / DAY_MS) - Math.floor(from / DAY_MS) + 1;
  if (length > MAX_DAYS) return [];
  return [
    where.term(
      'day',
      Array.from({ length }, (_, i) => dayOf(from + i * DAY_MS)),
    ),
  ];
}
