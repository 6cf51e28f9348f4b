import {
  isAbsolute,
  isPartyType,
  localTarget,
  parseName,
  quote,
  RESOURCE_ID,
  type Problem,
} from '#documents';
import { FILTERS, type Subscription } from './subscription.js';

type Filters = Subscription['filters'];

interface Reader {
  read(text: string, fhirBase: string): string | undefined;
  form: string;
}

function party(example: string): Reader {
  return {
    form: `a reference to a person or organisation, as in ${example}, or system|value`,
    read: (text, fhirBase) => {
      const name = parseName(text, fhirBase);
      return isPartyType(localTarget(name)?.type ?? 'Patient') ? name : undefined;
    },
  };
}

const READERS: Readonly<Record<keyof Filters, Reader>> = {
  recipient: party('Practitioner/42'),
  patient: party('Patient/7'),
  source: {
    form: 'a URI, as in urn:oid:1.2.3',
    read: (text) => (isAbsolute(text) ? text : undefined),
  },
  manifest: {
    form: 'the id of a DocumentManifest',
    read: (text) => RESOURCE_ID.exec(text.replace(/^DocumentManifest\//, ''))?.[0],
  },
};

/** Puts the filters that a user wrote into the form in which events carry those values. */
export function readFilters(
  given: Partial<Record<keyof Filters, string | null>>,
  fhirBase: string,
  problems: Problem[],
): Filters {
  const filters: Filters = {};
  for (const name of FILTERS) {
    const text = given[name];
    if (text === undefined) continue;
    // A null is most likely a value that the caller failed to find. Ignored, it would match everyone.
    const value = text === null ? undefined : READERS[name].read(text, fhirBase);
    if (value) filters[name] = value;
    else
      problems.push({
        type: 'value',
        expression: name,
        message: `${name} must be ${READERS[name].form}, not ${quote(text)}.`,
      });
  }
  return filters;
}
