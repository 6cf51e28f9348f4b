import type { CodeableConcept } from '#documents';

export const LOINC = 'http://loinc.org';

/** The commonest kinds of document, by their LOINC codes. */
export const DOCUMENT_TYPES: Readonly<Record<string, string>> = {
  '18842-5': 'Discharge summary',
  '57133-1': 'Referral note',
  '11488-4': 'Consult note',
  '11506-3': 'Progress note',
  '11502-2': 'Laboratory report',
  '18748-4': 'Diagnostic imaging study',
  '11526-1': 'Pathology study',
  '11504-8': 'Surgical operation note',
  '34133-9': 'Summary of episode note',
};

/** Reads a LOINC code, the name of a common kind, or `system|code`. */
export function readDocumentType(text: string): CodeableConcept | undefined {
  const named = Object.keys(DOCUMENT_TYPES).find(
    (code) => DOCUMENT_TYPES[code]?.toLowerCase() === text.toLowerCase(),
  );
  const loinc = named ?? (/^\d{1,7}-\d$/.test(text) ? text : undefined);
  const [, system, code] = /^([^\s|]+)\|(.+)$/.exec(loinc ? `${LOINC}|${loinc}` : text) ?? [];
  if (!system || !code) return undefined;
  const display = system === LOINC ? DOCUMENT_TYPES[code] : undefined;
  return { coding: [{ system, code, ...(display && { display }) }] };
}
