import { isDeepStrictEqual } from 'node:util';
import type {
  Party,
  PartyType,
  Problem,
  RecordResource,
  RecordType,
  Shared,
  Status,
} from '#documents';
import type { Transaction } from '#storage';
import { Directory } from '../parties/directory.js';
import {
  HISTORY,
  historyId,
  RECORDS,
  type StoredRecord,
  type Version,
} from '../records/collections.js';

type Of<Type extends RecordType> = Type extends PartyType
  ? Party
  : Extract<RecordResource, { resourceType: Type }>;

/** A record that a submission has touched. */
export interface Touched<R extends RecordResource = RecordResource> {
  /** As in `DocumentReference/7`. */
  reference: string;
  /** As it was registered. Absent for a new record. */
  before?: StoredRecord<R>;
  /** As the submission leaves it, so far. */
  after: StoredRecord<R>;
  /** Where it stands in the request, for reporting problems. */
  path: string;
}

/**
 * What one submission does to the registry, and what is wrong with it. The rules all work through
 * this, so each sees the others' changes, and a record gets one new version however many change it.
 */
export class Ledger {
  readonly problems: Problem[] = [];
  readonly directory: Directory;
  private readonly touched = new Map<string, Touched>();

  constructor(readonly transaction: Transaction) {
    this.directory = new Directory(transaction);
  }

  report(...problems: Problem[]): void {
    this.problems.push(...problems);
  }

  async load<Type extends RecordType>(
    type: Type,
    id: string | undefined,
  ): Promise<Touched<Of<Type>> | undefined> {
    if (id === undefined) return undefined;
    const reference = `${type}/${id}`;
    const stored = await this.transaction.get(RECORDS[type], id);
    if (stored && !this.touched.has(reference)) {
      this.touched.set(reference, { reference, before: stored, after: stored, path: type });
    }
    return this.touched.get(reference) as Touched<Of<Type>> | undefined;
  }

  add<R extends RecordResource>(version: Version<R>, path: string): Touched<R> {
    const { resourceType, id } = version.resource;
    const record = { reference: `${resourceType}/${id}`, after: version, path };
    this.touched.set(record.reference, record as Touched);
    this.change(record, {});
    return record;
  }

  /** Even an empty change guards the record: the commit fails if another has changed it first. */
  change<R extends RecordResource>(record: Touched<R>, changes: Partial<StoredRecord<R>>): void {
    record.after = { ...record.after, ...changes };
    const { resourceType, id } = record.after.resource;
    this.transaction.put(RECORDS[resourceType], id, record.after);
  }

  /** A change of status that follows from a rule, not from an entry of the request. */
  setStatus(record: Touched<Shared>, status: Status): void {
    this.change(record, { resource: { ...record.after.resource, status }, method: 'PUT' });
  }

  /** Every record that the submission has looked at, written or not. */
  everything(): Touched[] {
    return [...this.touched.values()];
  }

  all<Type extends RecordType>(type: Type): Touched<Of<Type>>[] {
    return this.everything().filter(({ after }) => after.resource.resourceType === type) as Touched<
      Of<Type>
    >[];
  }

  added<Type extends RecordType>(type: Type): Touched<Of<Type>>[] {
    return this.all(type).filter(({ before }) => !before);
  }

  /** Gives each changed record its next version. Returns the latest of their times. */
  stampVersions(now: Date): number {
    let latest = now.getTime();
    for (const record of this.touched.values()) {
      const { before, after } = record;
      if (before && isDeepStrictEqual(before.resource, after.resource)) continue;

      const { resourceType, id, meta, ...rest } = after.resource;
      const { versionId = '0', lastUpdated } = before?.resource.meta ?? {};
      // Time never goes back for a record, whatever this instance's clock says.
      const time = Math.max(now.getTime(), lastUpdated ? Date.parse(lastUpdated) + 1 : 0);
      const stamp = {
        versionId: String(Number(versionId) + 1),
        lastUpdated: new Date(time).toISOString(),
      };
      this.change(record, {
        resource: { resourceType, id, meta: { ...meta, ...stamp }, ...rest } as Version['resource'],
      });
      if (before) {
        this.transaction.put(HISTORY, historyId(resourceType, id, versionId), {
          resource: before.resource,
          method: before.method,
        });
      }
      latest = Math.max(latest, time);
    }
    return latest;
  }
}

/** The status that a set or document enters in this submission, if it enters one. */
export function statusEntered({ before, after }: Touched<Shared>): Status | undefined {
  return before?.resource.status === after.resource.status ? undefined : after.resource.status;
}
