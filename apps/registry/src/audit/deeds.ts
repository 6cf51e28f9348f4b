// What the audit trail is to say of a submission.
import {
  distinctPatients,
  isFiled,
  isManifest,
  patientNamesOf,
  Refusal,
  type Action,
  type Deed,
  type InteractionName,
  type Problem,
  type Result,
  type Submission,
  type SubmissionEntry,
} from '#documents';
import { deedOfGet } from '#fhir';
import type { Ledger, Touched } from '../register/ledger.js';

type Kind = Pick<Deed, 'interaction' | 'transaction'>;

const PROVIDE: Kind = { interaction: 'transaction', transaction: 'ITI-65' };

/** The submission of its set, if it has one, and then whatever else it has written or shown. */
export function deedsOf(
  { entries, transaction }: Submission,
  records: Touched[],
  ledger: Ledger,
): Deed[] {
  const entryOf = new Map(records.map((record, i) => [record, entries[i]]));
  const referenceTo = (record: Touched): string => {
    const { resourceType, id } = record.after.resource;
    return `${entryOf.get(record)?.type ?? resourceType}/${id}`;
  };
  const isNewlyFiled = ({ before, after }: Touched): boolean => !before && isFiled(after.resource);

  const others = ledger.everything().flatMap((record): Deed[] => {
    const interaction = interactionWith(record, entryOf.get(record)?.action);
    if (!interaction || isNewlyFiled(record)) return [];
    const [was, is] = [statusOf(record.before), statusOf(record.after)];
    const status = was === is ? undefined : is;
    return [{ interaction, result: 'done', target: referenceTo(record), status }];
  });

  const filed = ledger.everything().filter(isNewlyFiled);
  const set = filed.find(({ after }) => isManifest(after.resource));
  if (!set) return others.map((deed) => ({ ...deed, transaction }));
  const alone = publicationIn(entries);
  const main = alone ? records[0] : set;
  // MHD's profile knows a set only as a List.
  const target = alone && main ? referenceTo(main) : `List/${set.after.resource.id}`;
  const related = filed.filter((record) => record !== main).map(referenceTo);
  const kind = { ...(alone ?? PROVIDE), ...(transaction && { transaction }) };
  return [{ ...kind, result: 'done', target, related }, ...others];
}

/** Absent for a record that the rules have only looked at. */
function interactionWith({ before, after }: Touched, action?: Action): InteractionName | undefined {
  if (!before) return 'create';
  if (action === 'update' || action === 'patch') return action;
  if (before.resource.meta?.versionId !== after.resource.meta?.versionId) return 'update';
  return action && 'read';
}

function statusOf(version: Touched['before']): string | undefined {
  return version && isFiled(version.resource) ? version.resource.status : undefined;
}

/** For a submission that has changed nothing: one that was refused, or a dry run. */
export function attemptsOf(
  { entries, dryRun, transaction }: Submission,
  problems: readonly Problem[],
): Deed[] {
  const isDenied = new Refusal(problems).category === 'forbidden';
  const result: Result = problems.length === 0 ? 'done' : isDenied ? 'denied' : 'refused';
  const reason =
    [...new Set(problems.map(({ code, type }) => code ?? type))].join(', ') || undefined;
  if (entries.length > 0 && entries.every(({ action }) => action === 'read' || action === 'query'))
    return entries.map(({ type, id, criteria }) => ({
      ...deedOfGet(criteria ?? `${type}/${id}`, result),
      reason,
    }));

  const [only] = entries.length === 1 ? entries : [];
  const isNamed = only && only.action !== 'create' && only.criteria === undefined;
  const filed = entries.flatMap(({ resource }) =>
    resource && isFiled(resource) ? [resource] : [],
  );
  return [
    {
      ...(dryRun ? { interaction: 'operation' } : kindOf(entries, filed.length > 0)),
      ...(transaction && { transaction }),
      result,
      reason,
      target: isNamed ? `${only.type}/${only.id}` : undefined,
      // With a target, the registry adds its patient, who must not share a line with one that was sent.
      patients: isNamed ? [] : distinctPatients(filed.map(patientNamesOf)),
    },
  ];
}

function kindOf(entries: SubmissionEntry[], hasFiled: boolean): Kind {
  const action = entries.length === 1 ? entries[0]?.action : undefined;
  if (action === 'update' || action === 'patch') return { interaction: action };
  const unfiled: Kind = { interaction: action === 'create' ? action : 'transaction' };
  return publicationIn(entries) ?? (hasFiled ? PROVIDE : unfiled);
}

/** MHD has its own transactions for a document that comes by itself. */
function publicationIn([first]: SubmissionEntry[]): Kind | undefined {
  if (first?.path !== 'DocumentReference' || first.action !== 'create') return undefined;
  return { interaction: 'create', transaction: first.generated ? 'ITI-106' : 'ITI-105' };
}
