// Finding things in a CDA.
import type { CodeableConcept, Identifier } from '#documents';
import { parseXml, textIn, type XmlElement } from './xml.js';

export const V3 = 'urn:hl7-org:v3';

const HL7_CONFIDENTIALITY = '2.16.840.1.113883.5.25';

/** The root of a CDA, if the text is one. */
export function parseCda(text: string): XmlElement | undefined {
  const root = text.includes(V3) ? parseXml(text) : undefined;
  return root?.namespace === V3 && root.name === 'ClinicalDocument' ? root : undefined;
}

/** The elements at a path of names, as in `component/section`. */
export function at(parent: XmlElement, path: string): XmlElement[] {
  const step = (elements: XmlElement[], name: string): XmlElement[] =>
    elements
      .flatMap(({ children }) => children)
      .filter((child) => typeof child !== 'string')
      .filter((child) => child.namespace === V3 && child.name === name);
  return path.split('/').reduce(step, [parent]);
}

/** The text of the first element at a path, with spaces between its parts, as a name needs. */
export function textAt(parent: XmlElement, path: string): string | undefined {
  const parts = at(parent, path)[0]?.children.map(textIn) ?? [];
  return parts.join(' ').replace(/\s+/g, ' ').trim() || undefined;
}

/** The day in an HL7 v3 time, in FHIR's form. */
export function dateAt(parent: XmlElement, path: string): string | undefined {
  const value = at(parent, path)[0]?.attributes.value ?? '';
  return /^(\d{4})(\d\d)?(\d\d)?/.exec(value)?.slice(1).filter(Boolean).join('-');
}

export function confidentialityOf(cda: XmlElement): CodeableConcept[] | undefined {
  const { code, codeSystem = HL7_CONFIDENTIALITY } =
    at(cda, 'confidentialityCode')[0]?.attributes ?? {};
  const system =
    codeSystem === HL7_CONFIDENTIALITY
      ? 'http://terminology.hl7.org/CodeSystem/v3-Confidentiality'
      : `urn:oid:${codeSystem}`;
  return code ? [{ coding: [{ system, code }] }] : undefined;
}

export interface CdaPatient {
  name?: string;
  birthDate?: string;
  identifiers: Identifier[];
}

export function patientIn(cda: XmlElement): CdaPatient {
  const role = 'recordTarget/patientRole';
  return {
    name: textAt(cda, `${role}/patient/name`),
    birthDate: dateAt(cda, `${role}/patient/birthTime`),
    identifiers: at(cda, `${role}/id`).flatMap((id) => {
      const { root, extension: value } = id.attributes;
      return root && value ? { system: `urn:oid:${root}`, value } : [];
    }),
  };
}
