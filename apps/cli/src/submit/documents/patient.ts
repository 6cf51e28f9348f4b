// Whose a CDA or FHIR document is. The registry settles that only for `$generate-metadata`, which takes
// neither recipients nor a stream, so its rule is applied here too.
import { identifierToken, readParty, referenceTo, throughMerges, type Exchange } from '#client';
import type { DocumentReference, Party, Reference } from '#documents';
import { containedTarget, identifierName, identifierNames, localId } from '#documents/references';
import { headerPatient } from '#documents/rules/header-patient';
import { all, ifAllowed } from '../../client/records.js';
import { Failure } from '../../maintenance/failure.js';

/** Whom something other than the document says that it is about. */
export interface Claim {
  patient: Reference;
  /** As in "--patient names". */
  by: string;
}

const AS_PLAIN = 'Nothing was filed. If you are sure, add --plain to file it unread.';

/** The patient that a header names. Each claim must be shown to mean the same person. */
export async function patientOfHeader(
  exchange: Exchange,
  header: DocumentReference,
  claims: Claim[],
): Promise<Reference> {
  const { subject = {}, context } = header;
  const given = containedTarget(context?.sourcePatientInfo ?? {}, header)?.identifier ?? [];
  const names = identifierNames(given);
  const url = subject.reference && (await exchange.relative(subject.reference));
  const own = [...(url ? [url] : []), ...names];
  const claimed = claims
    .map(({ patient }) => patient)
    .find((patient) => own.includes(nameOf(patient)));

  const settled = await ifAllowed(registeredPatient(exchange, own));
  if (!settled && own.length > 1 && !claimed) {
    throw new Failure(
      `It gives its patient several ids (${own.join(', ')}), and the token may not search Patients to compare them: choose one with --patient.`,
    );
  }
  const { patient } = settled ?? {};
  for (const claim of claims) {
    if (own.includes(nameOf(claim.patient))) continue;
    const meant = patient ? await survivorsOf(exchange, claim.patient) : [];
    if (meant.length === 1 && meant.map(referenceTo)[0] === patient) continue;
    const unknown = settled ? 'not a registered Patient' : 'the token may not search Patients';
    const known = patient ? `that is ${patient}` : unknown;
    throw new Failure(
      `It is about ${own.join(', ')} (${known}), but ${claim.by} ${nameOf(claim.patient)}. ${AS_PLAIN}`,
    );
  }
  return patient ? { reference: patient } : (claimed ?? subject);
}

export function nameOf({ reference, identifier = {} }: Reference): string {
  return reference ?? identifierName(identifier) ?? '';
}

async function registeredPatient(
  exchange: Exchange,
  names: string[],
): Promise<{ patient?: string }> {
  const seen = new Map<string, Party>();
  const { candidates, patient } = await headerPatient(names, {
    async survivorsOf(name) {
      const parties = await survivorsOf(exchange, readParty(name) ?? {});
      for (const party of parties) seen.set(referenceTo(party), party);
      return parties.map(referenceTo);
    },
    identifierNamesOf: (name) => Promise.resolve(identifierNames(seen.get(name)?.identifier)),
  });
  if (patient ?? candidates.length === 0) return { patient };
  throw new Failure(
    `Its patient’s ids (${names.join(', ')}) do not clearly name one Patient: compare them with ${candidates.join(' and ')}. ${AS_PLAIN}`,
  );
}

/** The registered Patients that a name leads to, once merges are followed. */
export async function survivorsOf(exchange: Exchange, name: Reference): Promise<Party[]> {
  const lookUp = async (reference: string): Promise<{ record?: Party }> => ({
    record: (await patientsAt(exchange, { reference }))[0],
  });
  const survivors = new Map<string | undefined, Party>();
  for (const patient of await patientsAt(exchange, name)) {
    const { record } = await throughMerges({ record: patient }, lookUp);
    if (record) survivors.set(record.id, record);
  }
  return [...survivors.values()];
}

async function patientsAt(
  exchange: Exchange,
  { reference, identifier }: Reference,
): Promise<Party[]> {
  const id = localId('Patient', reference);
  const { system, value } = identifier ?? {};
  const query = id
    ? { _id: id }
    : system && value && { identifier: identifierToken({ system, value }) };
  return query ? all(exchange.matches<Party>('Patient', query)) : [];
}
