// DocumentEntry and DocumentReference, as MHD maps them (ITI TF-3, 4.5.1).
import {
  carrierUrl,
  essenceOf,
  localId,
  normalHash,
  type DocumentReference,
  type Identifier,
  type Reference,
  type Relation,
} from '#documents';
import { compact, orNothing } from '#fhir';
import { Field } from '../hl7/encoding.js';
import { readCxi, typeOf, writeCxi } from '../hl7/identifiers.js';
import { oidIn } from '../hl7/oids.js';
import { present, readXcn, writeXcn } from '../hl7/parties.js';
import { readDtm, readPeriod, writeDtm, writePeriod } from '../hl7/time.js';
import { MAX_TITLE } from '../rim/checks.js';
import { firstText, textsOf, values, type Described, type Metadata } from '../rim/objects.js';
import { fromAuthor, toAuthor } from './authors.js';
import { fromConcepts, toConcepts } from './codes.js';
import { fromExtensions, toExtensions } from './extra.js';
import { fromUniqueId, idFor, officialId, subjectOf, usualId } from './identifiers.js';
import { Container, type Parties } from './parties.js';
import { fromSourcePatient, toSourcePatient } from './source-patient.js';
import { fromText } from './text.js';

/** On a document that another repository holds. */
const REPOSITORY = carrierUrl('DocumentEntry.repositoryUniqueId');
const ENCOUNTER_ID = 'urn:ihe:iti:xds:2015:encounterId';

export interface Surroundings {
  url: string;
  relatesTo: Relation[];
  now: Date;
}

export function toDocument({ id, metadata }: Described, given: Surroundings): DocumentReference {
  const text = (name: string): string | undefined => firstText(metadata[name]);

  const [hash, size, repository] = ['hash', 'size', 'repositoryUniqueId'].map(text);
  const container = new Container();
  const signer = orNothing(readXcn(new Field(text('legalAuthenticator') ?? '')));
  const ids = present(textsOf(metadata.referenceIdList).map((id) => readCxi(new Field(id))));
  const referencesTo = (isEncounter: boolean): Reference[] =>
    ids
      .filter((identifier) => (typeOf(identifier) === ENCOUNTER_ID) === isEncounter)
      .map((identifier) => ({ identifier }));

  const attachment = compact({
    contentType: text('mimeType') ?? '',
    language: text('languageCode'),
    url: given.url,
    size: size === undefined ? undefined : Number(size),
    hash: hash && normalHash(hash),
    title: text('title'),
    creation: readDtm(text('creationTime') ?? ''),
  });
  return compact({
    resourceType: 'DocumentReference',
    id: idFor(id),
    contained: container.resources,
    extension: [
      ...(repository ? [{ url: REPOSITORY, valueUri: `urn:oid:${repository}` }] : []),
      ...toExtensions(metadata),
    ],
    masterIdentifier: { value: '', ...usualId(metadata) },
    identifier: [officialId(id)],
    status: 'current',
    type: toConcepts(metadata.typeCode)[0],
    category: toConcepts(metadata.classCode),
    subject: subjectOf(metadata),
    date: given.now.toISOString(),
    author: metadata.author?.map((author) => toAuthor(author, container)),
    authenticator: signer && container.add('Practitioner', signer),
    relatesTo: given.relatesTo,
    description: text('comments'),
    securityLabel: toConcepts(metadata.confidentialityCode),
    content: [{ attachment, format: toConcepts(metadata.formatCode)[0]?.coding?.[0] }],
    context: compact({
      encounter: referencesTo(true),
      event: toConcepts(metadata.eventCodeList),
      period: orNothing(readPeriod(text('serviceStartTime'), text('serviceStopTime'))),
      facilityType: toConcepts(metadata.healthcareFacilityTypeCode)[0],
      practiceSetting: toConcepts(metadata.practiceSettingCode)[0],
      sourcePatientInfo: toSourcePatient(metadata, container),
      related: referencesTo(false),
    }),
  });
}

/** All but what only the registry knows: the patientId, and its own repository's id. */
export function fromDocument(document: DocumentReference, parties: Parties): Metadata {
  const { content, context = {}, authenticator, author = [], extension = [] } = document;
  // XDS has one document for each entry, and to show the first of several would hide the rest.
  const { attachment, format } = content.length === 1 ? (content[0] ?? {}) : {};
  const { contentType, hash, size, creation, language, title, url } = attachment ?? {};
  const signer = authenticator && parties.agentAt(authenticator).person;
  const repository = extension.find((item) => item.url === REPOSITORY)?.valueUri;
  const [start, stop] = writePeriod(context.period?.start, context.period?.end);
  const idsOf = (references: Reference[] = []): Identifier[] =>
    references.flatMap(({ identifier }) => identifier ?? []);

  return {
    uniqueId: values(fromUniqueId(document.masterIdentifier)),
    mimeType: values(contentType && essenceOf(contentType)),
    hash: values(hash && Buffer.from(hash, 'base64').toString('hex')),
    size: values(size?.toString()),
    repositoryUniqueId: values(localId('Binary', url) ? undefined : oidIn(repository)),
    title: fromText(title, MAX_TITLE),
    comments: fromText(document.description),
    creationTime: values(writeDtm(creation)),
    serviceStartTime: values(start),
    serviceStopTime: values(stop),
    languageCode: values(language?.replaceAll('_', '-')),
    author: author.map((reference) => fromAuthor(reference, parties)),
    legalAuthenticator: values(signer && writeXcn(signer)),
    classCode: fromConcepts(document.category ?? []),
    typeCode: fromConcepts([document.type]),
    formatCode: fromConcepts([format && { coding: [format] }]),
    confidentialityCode: fromConcepts(document.securityLabel ?? []),
    eventCodeList: fromConcepts(context.event ?? []),
    healthcareFacilityTypeCode: fromConcepts([context.facilityType]),
    practiceSettingCode: fromConcepts([context.practiceSetting]),
    referenceIdList: values(
      ...idsOf(context.related).map((identifier) => writeCxi(identifier)),
      ...idsOf(context.encounter).map((identifier) => writeCxi(identifier, ENCOUNTER_ID)),
    ),
    ...(context.sourcePatientInfo && fromSourcePatient(context.sourcePatientInfo, parties)),
    extraMetadata: fromExtensions(extension),
  };
}
