// Boils StructureDefinitions down to rows. It reads those of DSTU2, STU3, R4 and R4B.
import type { ElementRow, Tables } from '../../libs/fhir/src/definitions/schema.js';

interface ElementDefinition {
  path: string;
  min: number;
  max: string;
  contentReference?: string;
  isSummary?: boolean;
  representation?: string[];
  binding?: {
    strength?: string;
    valueSet?: string;
    valueSetUri?: string;
    valueSetReference?: { reference?: string };
  };
  type?: {
    code: string;
    targetProfile?: string | string[];
    extension?: { valueUrl?: string; valueString?: string }[];
  }[];
}

export interface Concept {
  code: string;
  concept?: Concept[];
}

/** A StructureDefinition, ValueSet or CodeSystem. */
export interface Definition {
  resourceType: string;
  id: string;
  url: string;
  kind?: string;
  abstract?: boolean;
  derivation?: string;
  snapshot?: { element: ElementDefinition[] };
  content?: string;
  concept?: Concept[];
  compose?: {
    exclude?: unknown;
    include: { system?: string; concept?: Concept[]; filter?: unknown }[];
  };
}

/** The primitive types whose pattern is used as HL7 gives it. */
const PATTERNS = ['date', 'dateTime', 'instant', 'time', 'id', 'oid', 'uuid'];

export function patternsIn(definitions: Definition[]): Record<string, string | undefined> {
  const patterns = structuresIn(definitions)
    .filter(({ id }) => PATTERNS.includes(id))
    .map(({ id, snapshot }) => {
      const { extension = [] } = snapshot?.element.at(-1)?.type?.[0] ?? {};
      return [id, extension.find((item) => item.valueString)?.valueString] as const;
    });
  return Object.fromEntries(patterns);
}

export function fromStructures(name: string, definitions: Definition[]): Tables {
  const terminology = new Map(definitions.map((item) => [item.url, item]));
  const tables: Tables = { name, resources: [], valueSets: {}, types: {} };

  function requiredValueSet({ binding, type }: ElementDefinition): string | undefined {
    if (binding?.strength !== 'required' || type?.[0]?.code !== 'code') return undefined;
    const named = binding.valueSet ?? binding.valueSetUri ?? binding.valueSetReference?.reference;
    const [url = ''] = named?.split('|') ?? [];
    const codes = expand(url, terminology);
    if (codes) tables.valueSets[lastSegment(url)] = codes;
    return codes && lastSegment(url);
  }

  for (const { id, kind, abstract, snapshot } of structuresIn(definitions)) {
    if (kind === 'primitive-type' || kind === 'logical' || (abstract && id !== 'Element')) continue;
    if (kind === 'resource') tables.resources.push(id);
    for (const element of snapshot?.element.slice(1).filter(({ max }) => max !== '0') ?? []) {
      const { path } = element;
      const { targets, ...rest } = toRow(element, kind === 'resource' && path === `${id}.id`);
      (tables.types[path.slice(0, path.lastIndexOf('.'))] ??= []).push({
        ...rest,
        valueSet: requiredValueSet(element),
        targets,
      });
    }
  }
  return tables;
}

function structuresIn(definitions: Definition[]): Definition[] {
  return definitions.filter(
    ({ resourceType, derivation }) =>
      resourceType === 'StructureDefinition' && derivation !== 'constraint',
  );
}

function toRow(element: ElementDefinition, isResourceId: boolean): ElementRow {
  const name = element.path.slice(element.path.lastIndexOf('.') + 1);
  const targets = (element.type ?? [])
    .flatMap(({ code, targetProfile = [] }) => (code === 'Reference' ? targetProfile : []))
    .map(lastSegment);
  // R4 declares a resource's id as a string, yet its text holds it to the type id. DSTU2 has an
  // element's id as an id, which would leave some of R4's with no place.
  const idType = isResourceId ? 'id' : 'string';
  return {
    name,
    types: name === 'id' ? [idType] : [...new Set(typesOf(element))],
    required: element.min > 0 || undefined,
    repeats: element.max !== '1' || undefined,
    summary: element.isSummary || undefined,
    attribute: element.representation?.includes('xmlAttr') || undefined,
    targets: targets.length === 0 || targets.includes('Resource') ? undefined : targets,
  };
}

function typesOf({ path, contentReference, type = [] }: ElementDefinition): string[] {
  if (contentReference) return [contentReference.slice(1)];
  return type.map(({ code, extension }) => {
    // An element with children of its own becomes a type, named by its path.
    if (code === 'BackboneElement' || code === 'Element') return path;
    return code.startsWith('http://hl7.org/fhirpath/')
      ? (extension?.[0]?.valueUrl ?? 'string')
      : code;
  });
}

/** The codes of a value set, if they can be listed. Media types and currencies cannot. */
function expand(url: string, terminology: Map<string, Definition>): string[] | undefined {
  const compose = terminology.get(url)?.compose;
  if (!compose || compose.exclude) return undefined;
  const parts = compose.include.map(({ system = '', concept, filter }) => {
    const codeSystem = terminology.get(system);
    if (concept) return codesIn(concept);
    return !filter && codeSystem?.content === 'complete' ? codesIn(codeSystem.concept) : undefined;
  });
  return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
}

function codesIn(concepts: Concept[] = []): string[] {
  return concepts.flatMap(({ code, concept }) => [code, ...codesIn(concept)]);
}

function lastSegment(url: string): string {
  return url.slice(url.lastIndexOf('/') + 1);
}
