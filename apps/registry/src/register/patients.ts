import {
  isExternal,
  isIdentifierName,
  isSameParty,
  localId,
  localTarget,
  namesOf,
  violation,
  type DocumentManifest,
  type Identity,
  type Problem,
  type Shared,
} from '#documents';
import type { Directory } from '../parties/directory.js';
import type { Ledger, Touched } from './ledger.js';

export function patientOf(
  { directory }: Ledger,
  { after: { resource } }: Touched<Shared>,
): Promise<Identity | undefined> {
  return directory.patient(namesOf(resource.subject, resource));
}

/** P1, P2: a new set and its new documents are all about one patient, who is clearly named. */
export async function checkPatients(
  ledger: Ledger,
  set: Touched<DocumentManifest>,
  mustBeKnown: boolean,
): Promise<void> {
  const documents = ledger.added('DocumentReference');
  // A manifest that the registry made has its first document's path and subject.
  const records = documents.some(({ path }) => path === set.path) ? documents : [set, ...documents];
  const problems = await Promise.all(
    records.map(({ after, path }) =>
      subjectProblem(ledger.directory, after.resource, `${path}.subject`, mustBeKnown),
    ),
  );
  ledger.report(...problems.flatMap((problem) => problem ?? []));

  const patient = await patientOf(ledger, set);
  for (const document of documents) {
    const own = await patientOf(ledger, document);
    if (!isSameParty(own, patient)) {
      ledger.report(
        violation.otherPatientInSet(`${document.path}.subject`, own?.name, patient?.name),
      );
    }
  }
}

async function subjectProblem(
  directory: Directory,
  record: Shared,
  at: string,
  mustBeKnown: boolean,
): Promise<Problem | undefined> {
  if (!record.subject && !mustBeKnown) return undefined;
  const names = namesOf(record.subject, record);
  const [first] = names;
  if (first === undefined) return violation.unnamedPatient(at);

  const isLocal = localTarget(first) !== undefined;
  if (!isLocal && !isIdentifierName(first) && !isExternal(first))
    return violation.unknownPatient(at, first);
  let patient = localId('Patient', first) && first;
  if (patient && !(await directory.party(patient))) return violation.unknownPatient(at, first);
  if (isLocal && !patient) return mustBeKnown ? violation.unknownPatient(at, first) : undefined;

  for (const identifier of names.filter(isIdentifierName)) {
    const holders = await directory.holders(identifier, 'Patient');
    const [holder] = holders;
    if (!holder) continue;
    if (patient && !holders.includes(patient))
      return violation.contradictoryPatient(at, patient, holder);
    if (!isLocal && holders.length > 1) return violation.ambiguousPatient(at, identifier);
    patient ??= holder;
  }
  return mustBeKnown && !patient ? violation.unknownPatient(at, first) : undefined;
}
