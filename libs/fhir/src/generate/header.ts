import {
  Refusal,
  type CodeableConcept,
  type Coding,
  type Context,
  type DocumentReference,
  type Identifier,
  type Party,
  type Reference,
  type Relationship,
  type Resource,
} from '#documents';
import { compact, orNothing } from '../mhd/carry.js';

/** What a document says of itself, whether it is CDA or FHIR. */
export interface Header {
  id?: Identifier;
  type?: CodeableConcept;
  category?: CodeableConcept;
  title?: string;
  created?: string;
  language?: string;
  confidentiality?: CodeableConcept;
  format?: Coding;
  patient: Party;
  /** Where the patient's own record is, if the document says. */
  patientUrl?: string;
  authors: Party[];
  authenticator?: Party;
  custodian?: Party;
  relations: { code: Relationship; target: Reference }[];
  context: Context;
}

export const FORMAT_CODES = 'http://ihe.net/fhir/ihe.formatcode.fhir/CodeSystem/formatcode';

const NO_FORMAT = { system: FORMAT_CODES, code: 'urn:ihe:iti:xds:2017:mimeTypeSufficient' };

export function unusable(reason: string): Refusal {
  const message = `No metadata can be drawn from the document: ${reason}.`;
  return new Refusal([{ type: 'business-rule', code: 'XDSRepositoryMetadataError', message }]);
}

/** The DocumentReference for a header. Its parties are contained, as comprehensive metadata has them. */
export function referenceFor(
  header: Header,
  attachment: { contentType: string; data: string },
  now: Date,
): DocumentReference {
  const { id, type, title, patient, patientUrl, context } = header;
  if (!id?.value) throw unusable('it has no id, so give it one');
  const identifier = patient.identifier?.find(({ system, value }) => system && value);
  if (!identifier && !patientUrl)
    throw unusable('it does not identify its patient, so give the patient an id');

  const contained: Resource[] = [];
  const contain = (party: Party | undefined, name: string): Reference | undefined => {
    if (!party) return undefined;
    contained.push({ ...party, id: name });
    return { reference: `#${name}` };
  };
  return compact({
    resourceType: 'DocumentReference',
    contained,
    masterIdentifier: { ...id, use: 'usual', value: id.value },
    status: 'current',
    type,
    // A class is a coarser type, by a table that only a community can give.
    category: [header.category ?? type ?? []].flat(),
    subject: compact({ reference: patientUrl, identifier }),
    date: now.toISOString(),
    author: header.authors.flatMap((author, i) => contain(author, `author-${i + 1}`) ?? []),
    authenticator: contain(header.authenticator, 'authenticator'),
    custodian: contain(header.custodian, 'custodian'),
    relatesTo: header.relations,
    description: title,
    securityLabel: [header.confidentiality ?? []].flat(),
    content: [
      {
        attachment: compact({
          ...attachment,
          language: header.language,
          title,
          creation: header.created,
        }),
        format: header.format ?? NO_FORMAT,
      },
    ],
    context: orNothing({ ...context, sourcePatientInfo: contain(patient, 'patient') }),
  } satisfies DocumentReference);
}
