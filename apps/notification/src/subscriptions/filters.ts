import {
  isAbsolute,
  isPartyType,
  localTarget,
  parseName,
  quote,
  refuseIfAny,
  RESOURCE_ID,
  type Problem,
} from '#documents';

/** What a subscription can be narrowed by, the most telling first. */
export const FILTERS = ['manifest', 'patient', 'recipient', 'source'] as const;

export type Filters = Partial<Record<(typeof FILTERS)[number], string>>;

/** What an event is about: every value that it has for each filter. */
export type About = Record<keyof Filters, string[]>;

export function holdFor(filters: Filters, about: About): boolean {
  return FILTERS.every((name) => !filters[name] || about[name].includes(filters[name]));
}

/** The keys under which a subscription and an event find each other, the most telling first. */
export function anchorsOf(values: Filters | About): string[] {
  const anchors: string[] = [];
  for (const name of FILTERS) {
    const own = values[name] ?? [];
    for (const value of Array.isArray(own) ? own : [own]) anchors.push(`${name}=${value}`);
  }
  return anchors;
}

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

/** Likewise, for a query that has nothing else to be wrong with it. */
export function filtersIn(query: Filters, fhirBase: string): Filters {
  const problems: Problem[] = [];
  const filters = readFilters(query, fhirBase, problems);
  refuseIfAny(problems);
  return filters;
}
