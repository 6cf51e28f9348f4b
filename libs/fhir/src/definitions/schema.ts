/** One element of a type, as the generated tables have it. */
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
  /** Whether XML has it as the text of its parent, as DSTU1 has a Binary's bytes. */
  text?: boolean;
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

export interface Tables {
  /** As in `STU3`. */
  name: string;
  resources: string[];
  valueSets: Record<string, string[]>;
  types: Record<string, ElementRow[]>;
  /** The data types that a choice calls by another name than R4's. */
  spellings?: Record<string, string>;
}

/** The shapes of one release of FHIR. The tables of any but R4 hold only what differs from that. */
export class Schema {
  readonly name: string;
  readonly resources: readonly string[];
  private readonly resourceTypes: ReadonlySet<unknown>;
  private readonly compiled = new Map<string, TypeDefinition>();

  constructor(
    private readonly tables: Tables,
    private readonly base?: Schema,
  ) {
    this.name = tables.name;
    this.resources = tables.resources;
    this.resourceTypes = new Set(tables.resources);
  }

  isResource(name: unknown): name is string {
    return this.resourceTypes.has(name);
  }

  codesOf(valueSet: string): readonly string[] {
    return this.tables.valueSets[valueSet] ?? this.base?.codesOf(valueSet) ?? [];
  }

  /** The name that an element has in JSON when it holds the given type. */
  jsonName({ name }: ElementRow, type: string): string {
    if (!name.endsWith('[x]')) return name;
    const spelt = this.tables.spellings?.[type] ?? type;
    return name.slice(0, -3) + spelt.charAt(0).toUpperCase() + spelt.slice(1);
  }

  /** A resource, a data type, or a backbone element named by its path. Compiled on first use. */
  definitionOf(type: string): TypeDefinition {
    let definition = this.compiled.get(type);
    if (!definition) {
      const elements = this.tables.types[type] ?? this.base?.definitionOf(type).elements ?? [];
      const properties = elements.flatMap((element) =>
        element.types.map((type) => [this.jsonName(element, type), { element, type }] as const),
      );
      definition = { elements, properties: new Map(properties) };
      this.compiled.set(type, definition);
    }
    return definition;
  }
}

export function isPrimitive(type: string): boolean {
  return type.charAt(0) >= 'a';
}

/** The name that a path gives an element: a choice goes without its type. */
export function elementName({ name }: ElementRow): string {
  return name.replace('[x]', '');
}
