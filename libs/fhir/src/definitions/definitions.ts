import generated from './r4.generated.json' with { type: 'json' };

/** One element of a type, as the generated table has it. */
export interface ElementRow {
  /** A choice ends in `[x]`. */
  name: string;
  types: string[];
  required?: boolean;
  repeats?: boolean;
  /** Whether `_summary=true` keeps it. */
  summary?: boolean;
  /** Whether XML has it as an attribute. Such an element takes no extensions. */
  attribute?: boolean;
  /** The value set of a required binding. */
  valueSet?: string;
  /** The resource types that a reference may point to. Absent for any. */
  targets?: string[];
}

/** An element under one of its JSON names: `valueString` is `value[x]` as a string. */
export interface Property {
  element: ElementRow;
  type: string;
}

export interface TypeDefinition {
  elements: readonly ElementRow[];
  properties: ReadonlyMap<string, Property>;
}

const tables = generated as {
  resources: string[];
  patterns: Record<string, string>;
  valueSets: Record<string, string[]>;
  types: Record<string, ElementRow[]>;
};

export const RESOURCE_TYPES: readonly string[] = tables.resources;

const resourceTypes = new Set(RESOURCE_TYPES);
const compiled = new Map<string, TypeDefinition>();

export function isResourceType(name: unknown): name is string {
  return resourceTypes.has(name as string);
}

export function isPrimitive(type: string): boolean {
  return type.charAt(0) >= 'a';
}

export function patternOf(primitive: string): RegExp {
  return new RegExp(`^(?:${tables.patterns[primitive] ?? ''})$`);
}

export function codesOf(valueSet: string): readonly string[] {
  return tables.valueSets[valueSet] ?? [];
}

/** The name that a path gives an element: a choice goes without its type. */
export function elementName({ name }: ElementRow): string {
  return name.replace('[x]', '');
}

/** The name that an element has in JSON when it holds the given type. */
export function jsonName({ name }: ElementRow, type: string): string {
  return name.replace('[x]', type.charAt(0).toUpperCase() + type.slice(1));
}

/** A resource, a data type, or a backbone element named by its path. Compiled on first use. */
export function definitionOf(type: string): TypeDefinition {
  let definition = compiled.get(type);
  if (!definition) {
    const elements = tables.types[type] ?? [];
    const properties = elements.flatMap((element) =>
      element.types.map((type) => [jsonName(element, type), { element, type }] as const),
    );
    definition = { elements, properties: new Map(properties) };
    compiled.set(type, definition);
  }
  return definition;
}
