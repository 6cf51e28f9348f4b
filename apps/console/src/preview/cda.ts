// Finding things in a CDA.
import type { Identifier } from '#documents';
import { parseXml, textIn, type XmlElement } from './xml.js';

export const V3 = 'urn:hl7-org:v3';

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

/** The ids that have a value under an OID. */
export function identifiersAt(
  parent: XmlElement,
  path: string,
): Required<Pick<Identifier, 'system' | 'value'>>[] {
  return at(parent, path).flatMap(({ attributes: { root = '', extension: value } }) =>
    /^\d+(\.\d+)+$/.test(root) && value ? { system: `urn:oid:${root}`, value } : [],
  );
}

export interface CdaPatient {
  name?: string;
  birthDate?: string;
  identifiers: Identifier[];
}

export function patientsIn(cda: XmlElement): CdaPatient[] {
  return at(cda, 'recordTarget/patientRole').map((role) => ({
    name: textAt(role, 'patient/name'),
    birthDate: dateAt(role, 'patient/birthTime'),
    identifiers: identifiersAt(role, 'id'),
  }));
}
