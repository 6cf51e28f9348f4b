// What a new version takes from the document that it replaces.
import { documentTitle, inherit } from '#client';
import type { DocumentManifest, DocumentReference } from '#documents';
import { addresseesOf } from '#documents/recipients';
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

/** The form starts with the old title and type, which its user can change. */
export function asVersionOf(old: DocumentReference, enclosure: Enclosure): Enclosure {
  const { metadata } = enclosure;
  const { type = enclosure.type, ...heritage } = inherit(old, metadata);
  return {
    ...enclosure,
    title: documentTitle(old),
    type,
    isRevision: false,
    metadata: { ...metadata, ...heritage },
  };
}
