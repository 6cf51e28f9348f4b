// `_summary` and `_elements`: a resource with some of its elements left out.
import { isObject, quote, type Release, type Resource } from '#documents';
import { definitionOf, elementName, type ElementRow } from './definitions/definitions.js';
import { DIALECTS } from './releases/releases.js';
import { BadValue } from './search/values.js';
import { containing } from './structure/containment.js';

export const SUMMARIES = ['true', 'text', 'data', 'count', 'false'] as const;

export interface Subset {
  summary?: (typeof SUMMARIES)[number];
  /** By their names in R4. */
  elements?: string[];
  /** The release that the result will be written in, whose mandatory elements must stay. */
  release?: Release;
}

const SUBSETTED = {
  system: 'http://terminology.hl7.org/CodeSystem/v3-ObservationValue',
  code: 'SUBSETTED',
};

export function isSubsetted({ meta }: Resource): boolean {
  return meta?.tag?.some(({ code }) => code === SUBSETTED.code) ?? false;
}

export function parseElements(value: string, type: string, release: Release = 'r4'): string[] {
  const dialect = DIALECTS[release];
  const { elements, properties } = dialect.schema.definitionOf(type);
  return value
    .split(',')
    .filter((text) => text !== 'resourceType')
    .map((text) => {
      const name = text.trim().replace(`${type}.`, '');
      const element =
        properties.get(name)?.element ?? elements.find((row) => elementName(row) === name);
      if (element) return dialect.r4NameOf(type, element);
      throw new BadValue(`${quote(text)} is not one of ${elements.map(elementName).join(', ')}`);
    });
}

/** What is mandatory always stays, and so does whatever is contained and still referred to. */
export function subsetOf<R extends Resource>(
  resource: R,
  { summary = 'false', elements, release = 'r4' }: Subset,
): R {
  if (!elements && (summary === 'false' || summary === 'count')) return resource;
  const dialect = DIALECTS[release];
  const mandatory = dialect.schema
    .definitionOf(resource.resourceType)
    .elements.flatMap((row) => (row.required ? dialect.r4NameOf(resource.resourceType, row) : []));
  const keeps = (row: ElementRow): boolean => {
    if (row.required || mandatory.includes(row.name) || row.name === 'id' || row.name === 'meta')
      return true;
    if (elements)
      return elements.includes(elementName(row)) && (summary !== 'data' || row.name !== 'text');
    if (summary === 'true') return row.summary ?? false;
    return (row.name === 'text') === (summary === 'text');
  };
  const kept = pruned(resource, resource.resourceType, keeps, summary === 'true' && !elements) as R;
  const meta = { ...resource.meta, tag: [...(resource.meta?.tag ?? []), SUBSETTED] };
  return kept.contained ? { ...kept, meta } : containing({ ...kept, meta }, resource.contained);
}

/** A summary is `deep`: it also prunes the backbone elements, whose types are named by their paths. */
function pruned(
  node: object,
  type: string,
  keeps: (row: ElementRow) => boolean,
  deep: boolean,
): object {
  const { properties } = definitionOf(type);
  const entries = Object.entries(node).flatMap(([key, value]: [string, unknown]) => {
    const property = properties.get(key.replace(/^_/, ''));
    if (property && !keeps(property.element)) return [];
    if (!deep || !property?.type.includes('.')) return [[key, value] as const];
    const items = [value]
      .flat()
      .map((item) => pruned(item as object, property.type, keeps, deep))
      .filter((item) => Object.keys(item).some((name) => name !== 'id'));
    return items.length > 0 ? [[key, isObject(value) ? items[0] : items] as const] : [];
  });
  return Object.fromEntries(entries);
}
