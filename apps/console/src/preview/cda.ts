// Reading a CDA's header. Nothing from it is ever attached to the page.
import type { Identifier } from '#documents';

const V3 = 'urn:hl7-org:v3';

/** The root of a CDA, if the text is one. A DTD could expand without end, so none is parsed. */
export function parseCda(text: string): Element | undefined {
  if (!text.includes(V3) || text.includes('<!ENTITY')) return undefined;
  const parsed = new DOMParser().parseFromString(text, 'application/xml');
  const root = parsed.documentElement;
  const isWellFormed = parsed.getElementsByTagName('parsererror').length === 0;
  return isWellFormed && root.namespaceURI === V3 && root.localName === 'ClinicalDocument'
    ? root
    : undefined;
}

/** The elements at a path of names, as in `component/section`. */
export function at(parent: Element, path: string): Element[] {
  return path
    .split('/')
    .reduce(
      (elements, name) =>
        elements.flatMap(({ children }) => [...children].filter((child) => isV3(child, name))),
      [parent],
    );
}

export function isV3(element: Element, name = element.localName): boolean {
  return element.namespaceURI === V3 && element.localName === name;
}

export function textAt(parent: Element, path: string): string | undefined {
  const parts = [...(at(parent, path)[0]?.childNodes ?? [])].map(({ textContent }) => textContent);
  return parts.join(' ').replace(/\s+/g, ' ').trim() || undefined;
}

/** The day in an HL7 v3 time, in FHIR's form. */
export function dateAt(parent: Element, path: string): string | undefined {
  const value = at(parent, path)[0]?.getAttribute('value') ?? '';
  return /^(\d{4})(\d\d)?(\d\d)?/.exec(value)?.slice(1).filter(Boolean).join('-');
}

export interface CdaPatient {
  name?: string;
  birthDate?: string;
  identifiers: Identifier[];
}

export function patientIn(cda: Element): CdaPatient {
  const role = 'recordTarget/patientRole';
  return {
    name: textAt(cda, `${role}/patient/name`),
    birthDate: dateAt(cda, `${role}/patient/birthTime`),
    identifiers: at(cda, `${role}/id`).flatMap((id) => {
      const [root, value] = [id.getAttribute('root'), id.getAttribute('extension')];
      return root && value ? { system: `urn:oid:${root}`, value } : [];
    }),
  };
}
