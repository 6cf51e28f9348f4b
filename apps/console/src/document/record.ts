import { partyName, Refused } from '#client';
import type { DocumentReference, Resource } from '#documents';
import { containedTarget, isAboutPatient, RESOURCE_ID } from '#documents/references';
import { exchange } from '../api.js';
import { lookUp } from '../parties/lookup.js';
import { personAt, type Person } from '../parties/person.js';
import { Shelf } from '../timeline/shelf.js';
import { strangersAmong } from '../timeline/strangers.js';

/** A document, with its sets, its parties and the documents that it relates to. */
export interface DocumentRecord {
  document: DocumentReference;
  patient?: Person;
  shelf: Shelf;
}

const AROUND = {
  _include: ['subject', 'author', 'authenticator', 'custodian', 'relatesto'].map(
    (name) => `DocumentReference:${name}`,
  ),
  _revinclude: ['DocumentReference:relatesto', 'DocumentManifest:item'],
  '_include:iterate': 'DocumentManifest:recipient',
};

export async function loadDocument(id: string, signal: AbortSignal): Promise<DocumentRecord> {
  if (!RESOURCE_ID.test(id)) throw new Refused(404, [{ message: 'That is not a document’s id.' }]);
  // A read, and not only a search, so that the audit trail says who opened this document.
  const [document, { included }] = await Promise.all([
    exchange.read<DocumentReference>(`DocumentReference/${id}`, { signal }),
    exchange.find<Resource>('DocumentReference', { query: { _id: id, ...AROUND }, signal }),
  ]);
  const named =
    document.subject && isAboutPatient(document)
      ? personAt(document.subject, document, included)
      : undefined;
  const known = named && !named.record ? await lookUp(named.key, 'Patient', signal) : undefined;
  const patient = known?.record ? known : named && asSenderKnows(named, document);
  const records = [...included, document];
  return { document, patient, shelf: new Shelf(records, await strangersAmong(records, signal)) };
}

/** A patient who is not registered may have a name in the document's own metadata. */
function asSenderKnows(patient: Person, document: DocumentReference): Person {
  const details = containedTarget(document.context?.sourcePatientInfo ?? {}, document);
  const label = details && !patient.record ? partyName(details) : undefined;
  return label ? { ...patient, label, details } : patient;
}
