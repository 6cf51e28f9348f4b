// What a new version takes from the document that it replaces.
import { documentTitle } from '#client';
import type { DocumentManifest, DocumentReference, Reference } from '#documents';
import { addresseesOf } from '#documents/recipients';
import { strictest } from '../document/labels.js';
import { loadDocument } from '../document/record.js';
import { surviving } from '../parties/lookup.js';
import { personAt, type Person } from '../parties/person.js';
import type { Enclosure } from './enclosure.js';

/** What a form starts with. */
export interface Beginning {
  patient?: Person;
  recipients?: Person[];
  replaces?: DocumentReference;
  /** What of that document the form cannot carry over. */
  cautions?: string[];
}

/** It is about the same patient, and by default goes to those who were sent that patient's sets with it. */
export async function replacing(id: string, signal: AbortSignal): Promise<Beginning> {
  const { document, patient, shelf } = await loadDocument(id, signal);
  const addressees = shelf.records
    .filter((record): record is DocumentManifest => record.resourceType === 'DocumentManifest')
    .filter((set) => set.status === 'current' && !shelf.isStranger(set, document))
    .flatMap((set) => addresseesOf(set).map((party) => personAt(party, set, shelf.records)));
  const named = new Map(addressees.filter(({ key }) => key).map((person) => [person.key, person]));
  const { length } = document.content;

  return {
    replaces: document,
    patient: patient && (await surviving(patient, signal)),
    recipients: [...named.values()],
    cautions: [
      ...(length > 1
        ? [`It has ${length} attachments, and one file takes the place of them all.`]
        : []),
      ...addressees
        .filter(({ key, details }) => !key || details?.telecom)
        .map(
          ({ label }) =>
            `${label} was reached by details inside the first set, which are not carried over. See that they are told.`,
        ),
    ],
  };
}

/** It is the same kind of document, about the same care, and no less confidential. */
export function asVersionOf(old: DocumentReference, enclosure: Enclosure): Enclosure {
  const { metadata } = enclosure;
  const { encounter, related, event, period, facilityType, practiceSetting } = old.context ?? {};
  const care = {
    encounter: uncontained(encounter),
    related: uncontained(related),
    event,
    period,
    facilityType,
    practiceSetting,
  };
  return {
    ...enclosure,
    title: documentTitle(old),
    type: old.type ?? enclosure.type,
    isRevision: false,
    metadata: {
      ...metadata,
      category: old.category,
      securityLabel: strictest([...(old.securityLabel ?? []), ...(metadata?.securityLabel ?? [])]),
      context: Object.values(care).some(Boolean) ? care : undefined,
    },
  };
}

function uncontained(references: Reference[] = []): Reference[] | undefined {
  const kept = references.filter(({ reference }) => !reference?.startsWith('#'));
  return kept.length > 0 ? kept : undefined;
}
