import { aboutPatient, byParty, literally, type Exchange, type Query } from '#client';
import type { CodeableConcept, DocumentManifest, DocumentReference } from '#documents';
import { pageSize, printList, type ListOptions } from '../terminal/list.js';
import type { Columns } from '../terminal/table.js';
import { DOCUMENT_COLUMNS, SET_COLUMNS } from './columns.js';

export type Parameter = [name: string, value: string];

export interface FindOptions extends ListOptions {
  patient?: string;
  recipient?: string;
  type?: CodeableConcept;
  status?: string[];
  since?: string;
  until?: string;
  sets?: boolean;
}

export function find(exchange: Exchange, extra: Parameter[], options: FindOptions): Promise<void> {
  const isCurrentOnly = !options.status && !extra.some(([name]) => /^status\b/.test(name));
  const query = queryFor(extra, isCurrentOnly ? { ...options, status: ['current'] } : options);
  const kind = options.sets ? 'set' : 'document';
  const none = isCurrentOnly
    ? `No current ${kind} matches. --status all finds superseded and withdrawn ones too.`
    : `No ${kind} matches.`;
  const list = <Match extends DocumentManifest | DocumentReference>(
    type: Match['resourceType'],
    columns: Columns<Match>,
  ): Promise<void> => {
    const shown = Object.entries(columns).filter(
      ([name]) => name !== 'PATIENT' || !options.patient,
    );
    const matches = exchange.matches<Match>(type, query);
    return printList(matches, Object.fromEntries(shown), { ...options, none });
  };
  return options.sets
    ? list('DocumentManifest', SET_COLUMNS)
    : list('DocumentReference', DOCUMENT_COLUMNS);
}

function queryFor(extra: Parameter[], options: FindOptions): Query {
  const { patient, recipient, type, status = ['all'], since, until, sets } = options;
  const date = sets ? 'created' : 'date';
  const { system = '', code } = type?.coding?.[0] ?? {};
  const query: Query = {
    ...(patient && aboutPatient(patient)),
    ...(recipient && byParty('recipient', recipient)),
    type: code && `${literally(system)}|${literally(code)}`,
    status: status.includes('all') ? undefined : status.join(','),
    [date]: [since ? `ge${since}` : [], until ? `le${until}` : []].flat(),
    _sort: `-${date}`,
    _count: pageSize(options),
    _total: 'none',
  };
  // A repeated parameter narrows a search, but a control can be given only once.
  for (const [name, value] of extra) {
    const earlier = /^_(sort|count|total)$/.test(name) ? [] : [query[name] ?? []].flat();
    query[name] = [...earlier.map(String), value];
  }
  return query;
}
