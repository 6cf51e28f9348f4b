import { isAbsolute, type CodeableConcept, type Coding } from '#documents';
import { CODE_SYSTEMS } from '#fhir';
import { isOid, oidIn } from '../hl7/oids.js';
import { MAX_TEXT } from '../rim/checks.js';
import { firstText, slotValues, type Value } from '../rim/objects.js';
import { cut } from './text.js';

const NULL_FLAVOR = 'http://terminology.hl7.org/CodeSystem/v3-NullFlavor';

const SYSTEMS = new Map([
  ...Object.entries(CODE_SYSTEMS),
  ['1.3.6.1.4.1.19376.1.2.3', 'http://ihe.net/fhir/ihe.formatcode.fhir/CodeSystem/formatcode'],
  ['2.16.840.1.113883.5.1008', NULL_FLAVOR],
]);
const SCHEMES = new Map([...SYSTEMS].map(([oid, url]) => [url, oid]));

/** A codingScheme may be any text, and a system must be a URI. */
const NAMED = 'urn:cartulary:scheme:';

export function systemOf(scheme: string): string {
  const oid = isOid(scheme) ? scheme : oidIn(scheme);
  if (oid) return SYSTEMS.get(oid) ?? `urn:oid:${oid}`;
  return isAbsolute(scheme) ? scheme : NAMED + encodeURIComponent(scheme);
}

export function schemeOf(system: string): string {
  if (!system.startsWith(NAMED)) return SCHEMES.get(system) ?? oidIn(system) ?? system;
  return new URLSearchParams(`name=${system.slice(NAMED.length)}`).get('name') ?? system;
}

export function toCoding(value: Value): Coding {
  const [scheme = ''] = slotValues(value, 'codingScheme');
  const code = value.text.trim().replace(/\s+/g, ' ');
  return { system: systemOf(scheme), code, display: firstText(value.names) };
}

export function toConcepts(given: Value[] = []): CodeableConcept[] {
  return given.map((value) => ({ coding: [toCoding(value)] }));
}

/** Every coding, in order. XDS has no text without a code, so that becomes the code for "unknown". */
export function fromConcepts(concepts: (CodeableConcept | undefined)[]): Value[] {
  return concepts.flatMap((concept) => {
    if (!concept) return [];
    const { coding = [], text } = concept;
    const whole = coding.filter(({ code }) => code);
    const display = text ?? coding[0]?.display ?? 'unknown';
    const codings = whole.length > 0 ? whole : [{ system: NULL_FLAVOR, code: 'UNK', display }];
    return codings.map(({ system = `${NAMED}unspecified`, code = '', display = text ?? code }) => ({
      text: code,
      names: [{ text: cut(display, MAX_TEXT) }],
      slots: [{ name: 'codingScheme', values: [schemeOf(system)] }],
    }));
  });
}
