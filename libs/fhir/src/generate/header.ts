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
  /** The id that all versions of the document share. */
  setId?: Identifier;
  isDraft?: boolean;
  type?: CodeableConcept;
  category?: CodeableConcept;
  title?: string;
  created?: string;
  language?: string;
  labels: CodeableConcept[];
  format?: Coding;
  patient: Party;
  /** Where the patient's own record is, if the document says. */
  patientUrl?: string;
  authors: (Party | Reference)[];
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
    identifier: [header.setId ?? []].flat(),
    status: 'current',
    docStatus: header.isDraft ? 'preliminary' : undefined,
    type,
    // A class is a coarser type, by a table that only a community can give.
    category: [header.category ?? type ?? []].flat(),
    subject: compact({ reference: patientUrl, identifier }),
    date: now.toISOString(),
    author: header.authors.flatMap((author, i) =>
      'resourceType' in author ? (contain(author, `author-${i + 1}`) ?? []) : author,
    ),
    authenticator: contain(header.authenticator, 'authenticator'),
    custodian: contain(header.custodian, 'custodian'),
    relatesTo: header.relations,
    description: title,
    securityLabel: header.labels,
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

const UNKNOWN = {
  coding: [{ system: 'http://terminology.hl7.org/CodeSystem/v3-NullFlavor', code: 'UNK' }],
};

/** Comprehensive metadata asks for more than most documents say. That is marked unknown, not guessed. */
export function withUnknowns(header: Header): Header {
  const { labels, language = 'und', context } = header;
  const { facilityType = UNKNOWN, practiceSetting = UNKNOWN } = context;
  return {
    ...header,
    labels: labels.length > 0 ? labels : [UNKNOWN],
    language,
    context: { ...context, facilityType, practiceSetting },
  };
}
