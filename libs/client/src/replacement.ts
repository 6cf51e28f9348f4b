// What a new version takes from the document that it replaces, and whom it is filed under.
import type { Context, DocumentReference, Party, Reference } from '#documents';
import { localId } from '#documents/references';
import { strictest } from './labels.js';

export type Heritage = Pick<DocumentReference, 'type' | 'category' | 'securityLabel' | 'context'>;

/**
 * It is the same kind of document and about the same care, unless it says otherwise itself. Whatever
 * it says, it is no less confidential: a CDA must state a level, and often has only its template's.
 */
export function inherit(old: Heritage, own: Heritage = {}): Heritage {
  return {
    type: own.type ?? old.type,
    category: some(own.category) ?? old.category,
    securityLabel: strictest([...(old.securityLabel ?? []), ...(own.securityLabel ?? [])]),
    context: contextOf(old.context, own.context),
  };
}

/** What the old record contains stays behind, and its `sourcePatientInfo` is always contained. */
function contextOf(old: Context = {}, own: Context = {}): Context | undefined {
  // A header knows nothing of the orders and referrals that its record was linked to.
  const related = [...uncontained(old.related), ...(own.related ?? [])];
  const context = {
    ...own,
    encounter: some(own.encounter) ?? some(uncontained(old.encounter)),
    related: some([...new Map(related.map((item) => [JSON.stringify(item), item])).values()]),
    event: some(own.event) ?? old.event,
    period: own.period ?? old.period,
    facilityType: own.facilityType ?? old.facilityType,
    practiceSetting: own.practiceSetting ?? old.practiceSetting,
  };
  return Object.values(context).some(Boolean) ? context : undefined;
}

function uncontained(references: Reference[] = []): Reference[] {
  return references.filter(({ reference }) => !reference?.startsWith('#'));
}

/** FHIR has no empty lists. */
function some<Item>(items: Item[] | undefined): Item[] | undefined {
  return items?.length ? items : undefined;
}

/** The Patient that this one has been merged into. A link to another server's is no merge. */
export function survivorOf({ link = [] }: Party): string | undefined {
  return link.find(
    ({ type, other }) => type === 'replaced-by' && localId('Patient', other.reference),
  )?.other.reference;
}

/** The patient that this one has become, through any merges. Nothing new can be filed under the others. */
export async function throughMerges<Patient extends { record?: Party }>(
  patient: Patient,
  lookUp: (reference: string) => Promise<Patient>,
): Promise<Patient> {
  const survivor = patient.record && survivorOf(patient.record);
  return survivor ? throughMerges(await lookUp(survivor), lookUp) : patient;
}
