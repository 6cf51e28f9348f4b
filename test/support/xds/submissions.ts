// What the tests of ITI-41 and ITI-42 share.
import { expect } from 'vitest';
import { failure, idOfUuid, succeeded, xdsOf } from './client.js';
import { association, documentEntry, element, submission, submissionSet } from './metadata.js';

export const METADATA = 'XDSRegistryMetadataError';
export const UNRESOLVED = 'UnresolvedReferenceException';
export const OTHER_PATIENT = 'XDSPatientIdDoesNotMatch';
export const DEPRECATED_TARGET = 'XDSRegistryDeprecatedDocumentError';

export const TRANSACTIONS = ['ITI-41', 'ITI-42'];

/** A record's address in FHIR, where an XDS user would not expect it. */
const FHIR_WORDS = /(?<!in FHIR, )\b(DocumentReference|DocumentManifest|List|Binary|MHD|bundle)\b/;

export const marking = ({ id }, node) =>
  element('r:Classification', {
    id: `marks-${id}`,
    classifiedObject: id,
    classificationNode: node,
  });

export const idsOf = (...objects) => objects.map(({ id }) => id).sort();

export const filing = (file, entry) => association('HasMember', file, entry);

/** A new entry, and its relationship to `target`. */
export function related(source, type, target, fields) {
  const entry = source.entry(fields);
  return [entry, association(type, entry, target)];
}

/** A Document Source with one patient of its own, which submits by one of the two transactions. */
export async function sourceOf(api, transaction) {
  const xds = xdsOf(api);
  const patient = await xds.newPatient();
  const { patientId } = patient;
  const send = transaction === 'ITI-41' ? xds.provide : xds.register;

  /** Every record of the patient, with its version. */
  const records = async () => {
    const found = await Promise.all(
      ['DocumentReference', 'List'].map((type) =>
        api.read(`${type}?patient=${patient.reference}&_count=100`),
      ),
    );
    return found
      .flatMap(({ entry = [] }) => entry)
      .map(({ resource }) => `${resource.id} ${resource.meta.versionId}`)
      .sort();
  };

  const source = {
    xds,
    patient,
    patientId,
    send,
    records,
    entry: (fields) => documentEntry(patientId, fields),
    set: (fields) => submissionSet(patientId, fields),
    inSet: (...objects) => submission(source.set(), ...objects),
    accepted: async (objects) => succeeded(await send(objects)),

    /** Submits the objects in a set of their own, and gives them back. */
    async registered(...objects) {
      await source.accepted(source.inSet(...objects));
      return objects;
    },

    /** Expects just these codes, and a context with these words. */
    async failed(objects, codes, words) {
      const answer = await send(objects);
      const contexts = answer.errors.map(({ codeContext }) => codeContext).join('\n');
      expect(failure(answer).sort(), contexts).toEqual([codes].flat().sort());
      expect(contexts).toMatch(words);
      expect(contexts).not.toMatch(FHIR_WORDS);
      return answer;
    },

    /** Likewise, and that nothing has changed (S1). */
    async refused(...given) {
      const before = await records();
      const answer = await source.failed(...given);
      expect(await records()).toEqual(before);
      return answer;
    },

    /** Each entry as ITI-18 gives it. */
    async stored(...entries) {
      const ids = entries.map((entry) => entry.id ?? entry);
      const found = await xds.found('GetDocuments', { $XDSDocumentEntryEntryUUID: ids });
      return ids.map((id) => found.find((object) => object.id === id));
    },

    statuses: async (...entries) =>
      (await source.stored(...entries)).map((entry) => entry?.status.split(':').at(-1)),

    associations: (object) => xds.found('GetAssociations', { $uuid: [object.id ?? object] }),
    inFhir: (entry) => api.read(`DocumentReference/${idOfUuid(entry)}`),
  };
  return source;
}
