import { isObject, type Resource } from '#documents';
import {
  definitionOf,
  elementName,
  isPrimitive,
  isResourceType,
} from '../definitions/definitions.js';

interface Place {
  parent: Node;
  /** A choice goes without its type. */
  name: string;
  /** Its name in JSON. */
  key: string;
  index: number;
}

/** One element of a resource whose structure is valid. It knows its type, and where it stands. */
export class Node {
  private named?: Map<string, Node[]>;

  private constructor(
    /** Absent for a primitive that has only extensions. */
    readonly value: unknown,
    /** A backbone element's type is its path, as in the generated table. */
    readonly type: string,
    /** As a FHIRPath into the request. */
    readonly path: string,
    readonly place?: Place,
    /** A primitive's id and extensions. */
    private readonly extras?: unknown,
  ) {}

  static of(resource: Resource, path: string): Node {
    return new Node(resource, resource.resourceType, path);
  }

  get isResource(): boolean {
    return isResourceType(this.type);
  }

  /** The resource that this is, or is an element of. */
  get resource(): Node {
    return this.isResource || !this.place ? this : this.place.parent.resource;
  }

  /** The same, unless that resource is contained: then its container. */
  get container(): Node {
    const { resource } = this;
    return resource.place?.name === 'contained' ? resource.place.parent : resource;
  }

  get root(): Node {
    return this.place?.parent.root ?? this;
  }

  /** All of its children, in the order in which they were sent. */
  get elements(): Node[] {
    return [...this.lists().values()].flat();
  }

  /** A choice may be named with its type or without: `valueString`, or `value`. */
  children(name: string): Node[] {
    if (name === 'value' && isPrimitive(this.type)) return this.value === undefined ? [] : [this];
    const general = definitionOf(this.type).properties.get(name)?.element;
    if (!general?.name.endsWith('[x]')) return this.lists().get(name) ?? [];
    return this.children(elementName(general)).filter(({ place }) => place?.key === name);
  }

  /** The value of a child that is a string. */
  text(name: string): string | undefined {
    const value = this.children(name)[0]?.value;
    return typeof value === 'string' ? value : undefined;
  }

  private lists(): Map<string, Node[]> {
    if (this.named) return this.named;
    const [holder, type] = isPrimitive(this.type)
      ? [this.extras, 'Element']
      : [this.value, this.type];
    const fields = isObject(holder) ? holder : {};
    const named = new Map<string, Node[]>();
    for (const key of new Set(Object.keys(fields).map((key) => key.replace(/^_/, '')))) {
      const property = definitionOf(type).properties.get(key);
      if (!property) continue;
      const [values, extras] = [[fields[key] ?? []].flat(), [fields[`_${key}`] ?? []].flat()];
      const name = elementName(property.element);
      const items = Array.from({ length: Math.max(values.length, extras.length) }, (_, index) => {
        const value: unknown = values[index] ?? undefined;
        return new Node(
          value,
          property.type === 'Resource' ? (value as Resource).resourceType : property.type,
          `${this.path}.${key}${property.element.repeats ? `[${index}]` : ''}`,
          { parent: this, name, key, index },
          extras[index],
        );
      });
      named.set(name, items);
    }
    return (this.named = named);
  }
}

/** The resources that are no DomainResource. */
const BARE = ['Binary', 'Bundle', 'Parameters'];

/** Whether `type` is `wanted`, or one of the resources that `wanted` stands for. */
export function isOfType(type: string, wanted: string): boolean {
  if (wanted === 'Resource') return isResourceType(type);
  if (wanted === 'DomainResource') return isResourceType(type) && !BARE.includes(type);
  return type === wanted;
}
