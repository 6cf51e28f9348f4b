import { identifierName, isAbsolute, localId, parseName, RESOURCE_ID } from '#documents';
import { split, unescape } from './values.js';

const ABOUT_PATIENT = /^(?:patient|subject)(?::Patient)?([.:]identifier)?$/;

/** The names of the patients that a query asks for outright. It passes over whatever it cannot read. */
export function patientsAskedFor(query: Iterable<[string, string]>, fhirBase: string): string[] {
  const names = [...query].flatMap(([parameter, value]) => {
    const match = ABOUT_PATIENT.exec(parameter);
    if (!match) return [];
    return split(value, ',').flatMap((text) => nameIn(text, Boolean(match[1]), fhirBase) ?? []);
  });
  return [...new Set(names)];
}

function nameIn(text: string, isIdentifier: boolean, fhirBase: string): string | undefined {
  const [system = '', value] = split(text, '|').map(unescape);
  if (isIdentifier || value !== undefined) return identifierName({ system, value });
  const name = parseName(RESOURCE_ID.test(system) ? `Patient/${system}` : system, fhirBase) ?? '';
  return localId('Patient', name) !== undefined || isAbsolute(name) ? name : undefined;
}
