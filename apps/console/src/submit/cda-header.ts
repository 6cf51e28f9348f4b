// What the form takes from a CDA. The command line and `$generate-metadata` take all of its header.
import { CONFIDENTIALITY, readDocumentType } from '#client';
import type { CodeableConcept } from '#documents';
import { at, dateAt, identifiersAt, patientsIn, textAt } from '../preview/cda.js';
import type { XmlElement } from '../preview/xml.js';
import type { Enclosure } from './enclosure.js';

const LOINC = '2.16.840.1.113883.6.1';
const HL7_CONFIDENTIALITY = '2.16.840.1.113883.5.25';

export function withHeader(plain: Enclosure, cda: XmlElement): Enclosure {
  const [masterIdentifier] = identifiersAt(cda, 'id');
  const attachment = { contentType: plain.contentType, creation: dateAt(cda, 'effectiveTime') };
  return {
    ...plain,
    title: textAt(cda, 'title') ?? plain.title,
    type: typeOf(cda),
    metadata: {
      ...(masterIdentifier && { masterIdentifier }),
      securityLabel: confidentialityOf(cda),
      content: [{ attachment }],
    },
    about: patientsIn(cda),
    isRevision: at(cda, 'relatedDocument').some(({ attributes }) => attributes.typeCode === 'RPLC'),
  };
}

function typeOf(cda: XmlElement): CodeableConcept | undefined {
  const { code = '', codeSystem, displayName: text } = at(cda, 'code')[0]?.attributes ?? {};
  const type = codeSystem === LOINC ? readDocumentType(code) : undefined;
  return type?.coding?.[0]?.display === undefined && text ? { ...type, text } : type;
}

function confidentialityOf(cda: XmlElement): CodeableConcept[] | undefined {
  const { code, codeSystem = HL7_CONFIDENTIALITY } =
    at(cda, 'confidentialityCode')[0]?.attributes ?? {};
  const system = codeSystem === HL7_CONFIDENTIALITY ? CONFIDENTIALITY : `urn:oid:${codeSystem}`;
  return code ? [{ coding: [{ system, code }] }] : undefined;
}
