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
  type Filed,
} from '#documents';
import type { Directory } from '../parties/directory.js';
import type { Ledger, Touched } from './ledger.js';

export function patientOf(
  { directory }: Ledger,
  { after: { resource } }: Touched<Filed>,
): Promise<Identity | undefined> {
  return directory.patient(namesOf(resource.subject, resource));
}

export async function isOnePatient(
  ledger: Ledger,
  one: Touched<Filed>,
  other: Touched<Filed>,
): Promise<boolean> {
  return isSameParty(await patientOf(ledger, one), await patientOf(ledger, other));
}

/** P1, P2, P7: a new set and its new documents are all about one patient, who is clearly named. */
export async function checkPatients(
  ledger: Ledger,
  set: Touched<DocumentManifest>,
  mustBeKnown: boolean,
): Promise<void> {
  const documents = ledger.added('DocumentReference');
  const folders = ledger.added('List');
  // A manifest that the registry made has its first member's path and subject.
  const isMade = [...documents, ...ledger.all('List')].some(({ path }) => path === set.path);
  const records = [...(isMade ? [] : [set]), ...documents, ...folders];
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
  record: Filed,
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

  // Whether any of the names is still the surviving Patient's own.
  let isLive = patient !== undefined && (await directory.survivor(patient)) === patient;
  patient &&= await directory.survivor(patient);
  for (const identifier of names.filter(isIdentifierName)) {
    const survivors = await directory.survivingHolders(identifier);
    const [holder] = survivors;
    if (!holder) continue;
    if (patient && !survivors.includes(patient))
      return violation.contradictoryPatient(at, patient, holder);
    if (isLocal) continue;
    if (survivors.length > 1) return violation.ambiguousPatient(at, identifier);
    patient = holder;
    isLive ||= (await directory.holders(identifier, 'Patient')).includes(holder);
  }
  if (patient) return isLive ? undefined : violation.mergedPatient(at, first, patient);
  return mustBeKnown ? violation.unknownPatient(at, first) : undefined;
}
