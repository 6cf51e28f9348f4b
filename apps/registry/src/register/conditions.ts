import {
  isRecordType,
  localId,
  quote,
  Refusal,
  type Filter,
  type Problem,
  type RecordType,
  type SubmissionEntry,
} from '#documents';
import { linksOfEntry, parseCondition, type Link, type SearchContext } from '#fhir';
import { digestId, type Collection, type Transaction } from '#storage';
import type { ConditionSight } from '../access/condition-sight.js';
import { storedTypes } from '../records/catalog.js';
import type { Lookup } from '../search/lookup.js';

/** More duplicates of one patient than this are taken for different people. */
const MAX_MERGED = 20;

/** Rows with nothing in them. Those who race to create the same thing meet on one. */
export const CONDITION_LOCKS: Collection<Record<string, never>> = { name: 'conditions' };

export interface ResolvedEntry extends SubmissionEntry {
  /** Whether its criteria found a record, whose id it now has. */
  matched?: boolean;
}

/** Settles which records a submission's conditional entries and references mean. */
export class Conditions {
  readonly problems: Problem[] = [];
  /** The id that each condition has come to mean, so that it means the same throughout. */
  private readonly meanings = new Map<string, string>();

  constructor(
    private readonly transaction: Transaction,
    private readonly sight: ConditionSight,
    private readonly context: Omit<SearchContext, 'records'>,
  ) {}

  /** Rewrites links within the entries, so give it a copy. */
  async resolve(entries: SubmissionEntry[]): Promise<ResolvedEntry[]> {
    const resolved: ResolvedEntry[] = [];
    const moved = new Map<string, string>();
    for (const entry of entries) {
      const id =
        entry.criteria === undefined ? undefined : await this.matchEntry(entry, entry.criteria);
      if (id) moved.set(`${entry.type}/${entry.id}`, `${entry.type}/${id}`);
      resolved.push(id ? { ...entry, id, matched: true } : entry);
    }

    for (const link of entries.flatMap(linksOfEntry)) {
      link.url = moved.get(link.url) ?? (await this.matchReference(link)) ?? link.url;
    }
    return resolved;
  }

  private async matchEntry(
    { type, id, path }: SubmissionEntry,
    criteria: string,
  ): Promise<string | undefined> {
    const filter = await this.parse(type, criteria, path);
    if (!filter) return undefined;
    const meaning = JSON.stringify([type, filter]);
    if (this.meanings.has(meaning)) return this.meanings.get(meaning);

    // Read before the search and written after it, the locks show whether anyone came in between.
    const locks = lockIds(type, criteria);
    await Promise.all(locks.map((lock) => this.transaction.get(CONDITION_LOCKS, lock)));
    const match = await this.search(type, filter, path);
    if (!match) for (const lock of locks) this.transaction.put(CONDITION_LOCKS, lock, {});
    this.meanings.set(meaning, match ?? id);
    return match;
  }

  /** A reference such as `Patient?identifier=…` must match exactly one record. */
  private async matchReference({ url, path, kind, targets }: Link): Promise<string | undefined> {
    const [, type = '', criteria = ''] = /^([A-Z][A-Za-z]+)\?(.*)$/.exec(url) ?? [];
    if (kind !== 'reference' || type === '') return undefined;
    if (isRecordType(type) && (targets?.includes(type) ?? true)) {
      const filter = await this.parse(type, criteria, path);
      if (!filter) return undefined;
      const meaning = JSON.stringify([type, filter]);
      const id = this.meanings.get(meaning) ?? (await this.search(type, filter, path));
      if (id) {
        this.meanings.set(meaning, id);
        return `${type}/${id}`;
      }
    }
    const message = `${quote(url)} matches no record that this element may refer to: create the record first.`;
    this.problems.push({
      type: 'not-found',
      code: 'UnresolvedReferenceException',
      expression: path,
      message,
    });
    return undefined;
  }

  private async parse(
    type: RecordType,
    criteria: string,
    path: string,
  ): Promise<Filter | undefined> {
    try {
      const { sight, context } = this;
      const recordsFor = (name: string): Lookup => sight.lookupFor(name);
      const filter = await parseCondition(type, criteria, {
        ...context,
        records: sight.lookup,
        recordsFor,
      });
      sight.admit(type, criteria);
      return filter;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.problems.push(...error.problems.map((problem) => ({ ...problem, expression: path })));
      return undefined;
    }
  }

  private async search(
    type: RecordType,
    filter: Filter,
    path: string,
  ): Promise<string | undefined> {
    const { catalog, directory } = this.sight.lookup;
    const { records, next } = await catalog.page(type, {
      filter,
      limit: type === 'Patient' ? MAX_MERGED : 1,
    });
    // Duplicates that have been merged are one patient.
    const duplicates = records.length > 1 ? records : [];
    const survivors = new Set(
      await Promise.all(duplicates.map(({ id }) => directory.survivor(`${type}/${id}`))),
    );
    if (!next && survivors.size === 1) return localId(type, [...survivors][0]);
    if (next || records.length > 1) {
      const message = `More than one ${type} matches the condition: make it narrower, or name the record by its id.`;
      this.problems.push({
        category: 'precondition-failed',
        type: 'multiple-matches',
        expression: path,
        message,
      });
    }
    return records[0]?.id;
  }
}

/** One lock for each identifier's value, so that two spellings of one condition still meet. */
function lockIds(type: RecordType, criteria: string): string[] {
  const query = new URLSearchParams(criteria);
  query.sort();
  const values = query
    .getAll('identifier')
    .flatMap((tokens) => tokens.split(',').map((token) => token.split('|').at(-1)));
  // A set is one thing, whether it is sent as a manifest or as a List.
  const kind = storedTypes(type).at(-1);
  return (values.length > 0 ? values : [query.toString()]).map((value) => digestId(kind, value));
}
