// The domain's policy. The repository has held each new record to it, as that was sent. What is
// left is what only the registry knows: changes, linked records, and the forms that nobody sent.
import { isDeepStrictEqual } from 'node:util';
import {
  isExternal,
  isFiled,
  isManifest,
  isRecordType,
  localTarget,
  problemsAt,
  type Problem,
  type RecordResource,
  type RecordType,
  type Resource,
} from '#documents';
import { Budget, present, type Judging, type Policy } from '#fhir';
import type { Transaction } from '#storage';
import { Directory } from '../parties/directory.js';
import { shownAs, storedTypes, type Shown } from '../records/catalog.js';
import { RECORDS } from '../records/collections.js';
import type { ResolvedEntry } from './conditions.js';
import type { Touched } from './ledger.js';

interface Written {
  entries: ResolvedEntry[];
  /** Each entry's record, unless the entry has failed. */
  records: (Touched | undefined)[];
  set?: Touched;
}

const SET_FORMS = ['DocumentManifest', 'List'] as const;

/** How many references one rule may follow from record to record. */
const MAX_HOPS = 4;

/** The problems are in the sender's terms. Changes that the registry's own rules make are not judged. */
export async function applyPolicy(
  transaction: Transaction,
  { entries, records, set }: Written,
  policy: Policy,
  fhirBase: string,
): Promise<Problem[]> {
  if (policy.isEmpty) return [];
  const examiner = new Examiner(transaction, policy, fhirBase);
  const problems: Problem[][] = [];
  let path = '';
  try {
    for (const [i, entry] of entries.entries()) {
      const record = records[i];
      path = entry.path;
      // A conditional create that has matched has written nothing, and nor has a read.
      if (record?.path === path) problems.push(await examiner.written(record, entry));
    }
    if (set && !records.includes(set)) problems.push(await examiner.made(set));
  } catch (error) {
    problems.push(problemsAt(path, error));
  }
  return problems.flat();
}

class Examiner {
  private readonly budget = new Budget();
  private readonly linked = new Map<string, Resource | undefined>();

  constructor(
    private readonly transaction: Transaction,
    private readonly policy: Policy,
    private readonly fhirBase: string,
  ) {}

  /** A set is one record in two forms, and is held to the profiles of each, whichever was sent. */
  async written(record: Touched, { type, generated }: ResolvedEntry): Promise<Problem[]> {
    const { before, after, path } = record;
    const own =
      before || generated
        ? await this.faults(record, type, path)
        : await this.byLinks(record, type);
    const other = isManifest(after.resource) && SET_FORMS.find((form) => form !== type);
    if (!other) return own;
    const derived = await this.faults(record, other, other, { isDerived: true });
    return [...own, ...derived.map(retold(path, `This set is also a ${other}`))];
  }

  /** Otherwise to leave the set out would be a way round all that the policy asks of sets. */
  async made(set: Touched): Promise<Problem[]> {
    const problems: Problem[] = [];
    for (const form of SET_FORMS)
      problems.push(...(await this.faults(set, form, form, { isDerived: true })));
    const preface = 'Send this with a set, since the one that would be made for it falls short';
    return problems.map(retold(set.path, preface));
  }

  /** All the faults of a new record. Of a changed one, those that the change has brought. */
  private async faults(
    { before, after }: Touched,
    type: RecordType,
    path: string,
    judging: Judging = {},
  ): Promise<Problem[]> {
    const old = before && withStatusOf(after.resource, before.resource);
    if (old && isDeepStrictEqual(old, after.resource)) return [];
    const judge = (version: Shown): Promise<Problem[]> =>
      this.withRecords(this.shown(type, version), path, judging);
    const now = await judge(after.resource);
    return old && now.length > 0 ? beyond(await judge(old), now) : now;
  }

  /** The faults of a new record that show only in the records that it refers to. */
  private async byLinks({ after, path }: Touched, type: RecordType): Promise<Problem[]> {
    if (!this.policy.followsLinks) return [];
    const resource = this.shown(type, after.resource);
    const alone = this.policy.judge(resource, path, { budget: this.budget });
    return alone.isPartial ? beyond(alone.problems, await this.withRecords(resource, path)) : [];
  }

  /** A check cannot wait for the store, so it is run again once the records that it asked for are read. */
  private async withRecords(
    resource: Resource,
    path: string,
    judging: Judging = {},
  ): Promise<Problem[]> {
    for (let hops = 0; ; hops++) {
      const wanted = new Set<string>();
      const records = (reference: string): Resource | undefined => {
        if (!this.linked.has(reference) && !isExternal(reference)) wanted.add(reference);
        return this.linked.get(reference);
      };
      const { budget } = this;
      const { problems } = this.policy.judge(resource, path, { ...judging, records, budget });
      if (wanted.size === 0 || hops === MAX_HOPS) return problems;
      await Promise.all([...wanted].map((reference) => this.read(reference)));
    }
  }

  /** It goes past the ledger, since to be looked at is not to be part of the submission. */
  private async read(reference: string): Promise<void> {
    const [, wanted, identifier] = /^(\w+)\?(.*\|.*)$/s.exec(reference) ?? [];
    const directory = new Directory(this.transaction);
    const [holder] = identifier ? await directory.firstHolders([identifier], wanted) : [];
    const { type = '', id = '' } =
      localTarget(holder ? await directory.survivor(holder) : reference) ?? {};
    this.linked.set(reference, undefined);
    if (!isRecordType(type)) return;
    for (const stored of storedTypes(type)) {
      const record = await this.transaction.get(RECORDS[stored], id);
      if (record) this.linked.set(reference, this.shown(type, record.resource));
    }
  }

  private shown(type: RecordType, resource: Shown): Resource {
    return present(shownAs(type, resource), this.fhirBase);
  }
}

/** No profile may keep a record from being superseded or withdrawn, so a new status is no change. */
function withStatusOf<R extends RecordResource>(after: RecordResource, before: R): R {
  return isFiled(after) ? { ...before, status: after.status } : before;
}

/** An old fault is still old when the items around it have moved, or a count has come nearer. */
function beyond(known: Problem[], found: Problem[]): Problem[] {
  const print = ({ expression = '', message }: Problem): string =>
    `${expression} ${message}`.replace(/\[\d+\]|there are \d+/g, '');
  const excess = ({ type, message }: Problem): number =>
    Number(/there are (\d+)/.exec(message)?.[1] ?? 0) * (type === 'required' ? -1 : 1);
  const left = known.map((problem) => ({ key: print(problem), excess: excess(problem) }));
  return found.filter((problem) => {
    const key = print(problem);
    const old = left.findIndex((item) => item.key === key && item.excess >= excess(problem));
    if (old >= 0) left.splice(old, 1);
    return old < 0;
  });
}

/** Places a problem of a form that was not sent at what was. */
function retold(path: string, preface: string): (problem: Problem) => Problem {
  return ({ expression = '', message, ...problem }) => ({
    ...problem,
    expression: path,
    message: `${preface}. At ${expression}: ${message}`,
  });
}
