// HL7 version 3's data types, as FHIR's.
import { quote, URI_SYSTEM, type CodeableConcept, type Identifier } from '#documents';
import { compact, orNothing } from '../mhd/carry.js';
import { attributeOf, elementsOf, textOf, type XmlElement } from '../xml/tree.js';
import { unusable } from './header.js';

export const CDA_NAMESPACE = 'urn:hl7-org:v3';

type Maybe = XmlElement | undefined;

/** The code systems that FHIR knows by a URL. Any other goes by its OID. */
export const CODE_SYSTEMS: Readonly<Record<string, string>> = {
  '2.16.840.1.113883.6.1': 'http://loinc.org',
  '2.16.840.1.113883.6.96': 'http://snomed.info/sct',
  '2.16.840.1.113883.5.4': 'http://terminology.hl7.org/CodeSystem/v3-ActCode',
  '2.16.840.1.113883.5.25': 'http://terminology.hl7.org/CodeSystem/v3-Confidentiality',
  '2.16.840.1.113883.5.111': 'http://terminology.hl7.org/CodeSystem/v3-RoleCode',
};

/** The elements at a path such as `recordTarget/patientRole`, but for those that say they are unknown. */
export function all(from: Maybe, path: string): XmlElement[] {
  let found = from ? [from] : [];
  for (const step of path.split('/'))
    found = found
      .flatMap(elementsOf)
      .filter(({ name, namespace }) => name === step && namespace === CDA_NAMESPACE);
  return found.filter(
    (element) => !attributeOf(element, 'nullFlavor') || elementsOf(element).length > 0,
  );
}

export function one(from: Maybe, path: string): Maybe {
  return all(from, path)[0];
}

export function text(element: Maybe): string | undefined {
  return (element && textOf(element).replace(/\s+/g, ' ').trim()) || undefined;
}

export function attribute(element: Maybe, name: string): string | undefined {
  return attributeOf(element, name)?.trim() || undefined;
}

/** A root is an OID, a UUID, or a name that HL7 reserves, for which FHIR has no URI. */
function uriOf(root: string): string {
  if (/^[0-2](\.\d+)+$/.test(root)) return `urn:oid:${root}`;
  if (/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i.test(root))
    return `urn:uuid:${root.toLowerCase()}`;
  return `urn:cartulary:root:${encodeURIComponent(root)}`;
}

/** With a null flavour, a root names only the authority whose id is unknown. */
export function identifier(element: Maybe): Identifier | undefined {
  const [root, extension] = [attribute(element, 'root'), attribute(element, 'extension')];
  if (!root || attribute(element, 'nullFlavor')) return undefined;
  return extension
    ? { system: uriOf(root), value: extension }
    : { system: URI_SYSTEM, value: uriOf(root) };
}

export function identifiers(holder: Maybe): Identifier[] {
  return all(holder, 'id').flatMap((id) => identifier(id) ?? []);
}

export function concept(element: Maybe): CodeableConcept | undefined {
  const coding = [element, ...all(element, 'translation')].flatMap((item) => {
    const [code, oid] = [attribute(item, 'code'), attribute(item, 'codeSystem')];
    const system = oid && (Object.hasOwn(CODE_SYSTEMS, oid) ? CODE_SYSTEMS[oid] : uriOf(oid));
    return code ? compact({ system, code, display: attribute(item, 'displayName') }) : [];
  });
  return orNothing({ coding, text: text(one(element, 'originalText')) });
}

const TIME = /^(\d{4})(\d\d)?(\d\d)?(\d\d)?(\d\d)?(\d\d(?:\.\d+)?)?(?:([+-]\d\d)(\d\d)?)?$/;

/** FHIR has no time of day without a zone. Rather than guess one, such a time is cut to its date. */
export function time(element: Maybe, { dateOnly = false } = {}): string | undefined {
  const value = attribute(element, 'value');
  if (!element || !value) return undefined;
  const [matched, year, month, day, hour, minute = '00', second = '00', zone, zoneMinute = '00'] =
    TIME.exec(value) ?? [];
  if (!matched)
    throw unusable(
      `${quote(value)} at line ${element.line} is not a time such as 20240301100000+0200`,
    );
  const date = [year, month, day].filter(Boolean).join('-');
  return hour && zone && !dateOnly
    ? `${date}T${hour}:${minute}:${second}${zone}:${zoneMinute}`
    : date;
}

export function period(element: Maybe): { start?: string; end?: string } | undefined {
  const point = time(element);
  return orNothing({
    start: point ?? time(one(element, 'low')),
    end: point ?? time(one(element, 'high')),
  });
}

export function names(holder: Maybe): object[] {
  return all(holder, 'name').flatMap((name) => {
    const parts = (kind: string): string[] => all(name, kind).flatMap((part) => text(part) ?? []);
    const structured = orNothing({
      family: parts('family').join(' ') || undefined,
      given: parts('given'),
      prefix: parts('prefix'),
      suffix: parts('suffix'),
    });
    return structured ?? orNothing({ text: text(name) }) ?? [];
  });
}
