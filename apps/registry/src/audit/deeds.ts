// What the audit trail is to say of a submission.
import {
  isFiled,
  isManifest,
  patientNamesOf,
  Refusal,
  type Deed,
  type Problem,
  type Submission,
  type SubmissionEntry,
} from '#documents';
import type { Ledger, Touched } from '../register/ledger.js';

/** The submission of its set, if it has one, and then whatever else it has written or shown. */
export function deedsOf({ entries }: Submission, records: Touched[], ledger: Ledger): Deed[] {
  const entryOf = new Map(records.map((record, i) => [record, entries[i]]));
  const referenceTo = (record: Touched): string =>
    `${entryOf.get(record)?.type ?? record.after.resource.resourceType}/${record.after.resource.id}`;
  const all = ledger.everything();
  const filed = all.filter(({ before, after }) => !before && isFiled(after.resource));

  const others = all.flatMap((record): Deed[] => {
    const { before, after } = record;
    const action = entryOf.get(record)?.action;
    const isChanged = before?.resource.meta?.versionId !== after.resource.meta?.versionId;
    if (filed.includes(record) || (!isChanged && !action)) return [];
    const isUpdate = isChanged || action === 'update' || action === 'patch';
    const [was, is] = [before, after].map((version) => statusOf(version));
    return [
      {
        interaction: !before
          ? 'create'
          : !isUpdate
            ? 'read'
            : action === 'patch'
              ? action
              : 'update',
        result: 'done',
        target: referenceTo(record),
        status: was === is ? undefined : is,
      },
    ];
  });

  const set = filed.find(({ after }) => isManifest(after.resource));
  if (!set) return others;
  const kind = kindOf(entries);
  const main = (kind.transaction !== 'ITI-65' && records[0]) || set;
  const related = filed.filter((record) => record !== main).map(referenceTo);
  return [{ ...kind, result: 'done', target: referenceTo(main), related }, ...others];
}

function statusOf(version: Touched['before']): string | undefined {
  return version && isFiled(version.resource) ? version.resource.status : undefined;
}

export function refusalOf({ entries }: Submission, problems: readonly Problem[]): Deed {
  const [first, second] = entries;
  const isAboutOne = first && !second && first.action !== 'create' && first.criteria === undefined;
  const named = entries.flatMap(({ resource }) =>
    resource && isFiled(resource) ? [patientNamesOf(resource)] : [],
  );
  return {
    ...kindOf(entries),
    result: new Refusal(problems).category === 'forbidden' ? 'denied' : 'refused',
    reason: [...new Set(problems.map(({ code, type }) => code ?? type))].join(', '),
    target: isAboutOne ? `${first.type}/${first.id}` : undefined,
    request: first?.action === 'query' ? `GET ${first.criteria ?? ''}` : undefined,
    patients: [...new Map(named.map((names) => [names.join(), names])).values()],
  };
}

function kindOf(entries: SubmissionEntry[]): Pick<Deed, 'interaction' | 'transaction'> {
  const [first] = entries;
  const hasRecord = entries.some(
    ({ action, resource }) => action !== 'read' && resource && isFiled(resource),
  );
  if (first?.generated) return { interaction: 'create', transaction: 'ITI-106' };
  if (first?.path === 'DocumentReference' && first.action === 'create')
    return { interaction: 'create', transaction: 'ITI-105' };
  if (entries.length === 1 && first && first.action !== 'query' && !hasRecord)
    return { interaction: first.action };
  return hasRecord
    ? { interaction: 'transaction', transaction: 'ITI-65' }
    : { interaction: 'transaction' };
}
