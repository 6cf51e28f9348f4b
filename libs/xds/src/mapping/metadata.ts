// The mapping to FHIR is not exact: it has no place for a classification's id, or for how a name was
// spelt. So each attribute that would not read back the same is kept beside the record as it was
// sent, for as long as no change to the record touches it.
import { isDeepStrictEqual } from 'node:util';
import { isDocument, isList, isManifest, isSet, type Filed } from '#documents';
import { toManifest } from '#fhir';
import { ATTRIBUTES } from '../rim/attributes.js';
import type { Described, Metadata } from '../rim/objects.js';
import { fitting } from '../rim/validate.js';
import { fromDocument } from './document.js';
import { fromFolder, fromSet } from './packages.js';
import { Parties, type Registered } from './parties.js';

const NOBODY: Registered = () => undefined;

export function kindOf(record: Filed): Described['kind'] {
  if (isDocument(record)) return 'DocumentEntry';
  return isManifest(record) ? 'SubmissionSet' : 'Folder';
}

/** A stored record's attributes, but for the patientId, which the registry must look up. */
export function metadataOf(record: Filed, sent: Metadata = {}, registered = NOBODY): Metadata {
  const parties = new Parties(record, registered);
  const mapped = isDocument(record)
    ? fromDocument(record, parties)
    : isManifest(record)
      ? fromSet(record, parties)
      : fromFolder(record);
  const all = { ...mapped, ...sent };
  const fit = fitting(kindOf(record), all);
  // With only some of its labels, a document could pass for less confidential than it is.
  if (fit.confidentialityCode?.length !== all.confidentialityCode?.length)
    delete fit.confidentialityCode;
  return fit;
}

/** Those of the attributes that were sent which `record` would not give back. */
export function notGivenBack(sent: Metadata, record: Filed): Metadata {
  const stored = isList(record) && isSet(record) ? toManifest(record) : record;
  const back = metadataOf(stored);
  const differing = Object.keys(ATTRIBUTES[kindOf(stored)]).filter((name) =>
    // The registry always knows the patient's id, and the repository may yet add to the rest.
    name === 'patientId'
      ? sent[name]?.[0]?.id
      : sent[name] && !isDeepStrictEqual(sent[name], back[name]),
  );
  // Where nothing was sent, nothing is to be made up from the source's own id.
  const none = !sent.sourcePatientInfo && back.sourcePatientInfo && { sourcePatientInfo: [] };
  return { ...Object.fromEntries(differing.map((name) => [name, sent[name]])), ...none };
}

/** Those of them that still hold after a change. */
export function stillAsSent(sent: Metadata, before: Filed, after: Filed): Metadata {
  const [was, is] = [metadataOf(before), metadataOf(after)];
  return Object.fromEntries(
    Object.entries(sent).filter(([name]) => isDeepStrictEqual(was[name], is[name])),
  );
}
