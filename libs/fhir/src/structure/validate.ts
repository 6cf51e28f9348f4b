import {
  isObject,
  MAX_PROBLEMS,
  quote,
  type IssueType,
  type Problem,
  type Resource,
} from '#documents';
import { isResourceType, R4 } from '../definitions/definitions.js';
import {
  elementName,
  isPrimitive,
  type ElementRow,
  type Property,
  type Schema,
} from '../definitions/schema.js';
import { stringifyJson } from '../json/decimal.js';
import { containmentProblems } from './containment.js';
import { addInvariantProblems, addModifierProblems } from './invariants.js';
import { narrativeFault } from './narrative.js';
import { PRIMITIVES } from './primitives.js';
import { referenceProblems } from './references.js';

type Node = Record<string, unknown>;

/** Rules compare lists with lists, so without a limit one record could occupy a service for hours. */
const MAX_REPEATS = 1000;

/** The lists that are as long as a set is large. The limit on that applies instead. */
const LONG_LISTS = { Bundle: 'entry', DocumentManifest: 'content', List: 'entry' };

/**
 * Everything that keeps parsed JSON from being a FHIR resource, each with its FHIRPath. Invariants
 * are R4's, so a resource of another release is held to them once it has been mapped.
 */
export function structureProblems(resource: unknown, path?: string, schema = R4): Problem[] {
  const type = isObject(resource) ? resource.resourceType : undefined;
  const walk = new Walk(schema);
  walk.resource(resource, path ?? (isResourceType(type) ? type : 'Resource'));
  return walk.problems;
}

class Walk {
  readonly problems: Problem[] = [];

  constructor(private readonly schema: Schema) {}

  /** A contained resource is given its `container`, since `#id` references resolve there. */
  resource(node: unknown, path: string, container?: Resource): void {
    if (!isObject(node) || !this.schema.isResource(node.resourceType)) {
      this.problems.push(unknownType(node, path, this.schema));
      return;
    }
    const resource = node as unknown as Resource;
    const known = this.problems.length;
    this.complex(node.resourceType, node, path, container ?? resource);
    // These rules follow references, and so need a resource that is sound.
    const isSound = this.problems.slice(known).every(({ type }) => type === 'invariant');
    if (!container && isSound && this.schema === R4)
      this.problems.push(...containmentProblems(resource, path));
  }

  private complex(type: string, node: Node, path: string, root: Resource): void {
    const { elements, properties } = this.schema.definitionOf(type);
    const present = new Map<ElementRow, string>();
    const keys = Object.keys(node);
    const hasExtras = keys.some((key) => key.startsWith('_'));
    for (const key of keys) {
      if (key === 'resourceType' && this.schema.isResource(type)) continue;
      // `_name` holds the id and extensions of the primitive `name`.
      const name = key.startsWith('_') ? key.slice(1) : key;
      const property = properties.get(name);
      if (!property || (key !== name && !takesExtras(property))) {
        this.report(
          'structure',
          `${path}.${key.slice(0, 100)}`,
          `${type} has no element ${quote(key)}: remove it, or check its spelling.`,
        );
        continue;
      }
      const earlier = present.get(property.element);
      if (earlier === name) continue;
      if (earlier)
        this.report('structure', `${path}.${name}`, `Give either ${earlier} or ${name}, not both.`);
      present.set(property.element, name);
      const extras = hasExtras ? node[`_${name}`] : undefined;
      this.property(property, node[name], extras, `${path}.${name}`, root);
    }
    for (const element of elements) {
      if (element.required && !present.has(element)) {
        const name = elementName(element);
        this.report('required', `${path}.${name}`, `${type}.${name} is required: add it.`);
      }
    }
    addModifierProblems(keys, path, this.problems);
    if (this.schema === R4) addInvariantProblems(type, node, path, this.problems);
  }

  private property(
    property: Property,
    value: unknown,
    extras: unknown,
    path: string,
    root: Resource,
  ): void {
    const { name, repeats } = property.element;
    if (!repeats) {
      if (Array.isArray(value) || Array.isArray(extras))
        this.report('structure', path, `${name} does not repeat: give one value, not an array.`);
      else if (value === null || extras === null)
        this.report('structure', path, `${name} is null: give a value, or leave it out.`);
      else this.item(property, value, extras, path, root);
      return;
    }

    const lengths = [value, extras]
      .filter((side) => side !== undefined)
      .map((side) => (Array.isArray(side) ? side.length : 0));
    const [length = 0] = lengths;
    if (length > MAX_REPEATS && !this.isLongList(property.element)) {
      const message = `${name} has ${length} items, and the limit for a list is ${MAX_REPEATS}.`;
      this.problems.push({ category: 'too-large', type: 'too-long', expression: path, message });
    } else if (lengths.includes(0)) {
      this.report(
        'structure',
        path,
        `${name} repeats: give an array of at least one item, or leave it out.`,
      );
    } else if (lengths.some((other) => other !== length)) {
      this.report(
        'structure',
        path,
        `${name} and _${name} differ in length: pad the shorter with null.`,
      );
    } else {
      const at = (side: unknown, i: number): unknown =>
        (side as unknown[] | undefined)?.[i] ?? undefined;
      for (let i = 0; i < length; i++)
        this.item(property, at(value, i), at(extras, i), `${path}[${i}]`, root);
    }
  }

  private item(
    { element, type }: Property,
    value: unknown,
    extras: unknown,
    path: string,
    root: Resource,
  ): void {
    if (this.problems.length > MAX_PROBLEMS) return;
    if (type === 'Resource')
      this.resource(value, path, element.name === 'contained' ? root : undefined);
    else if (!isPrimitive(type)) {
      this.element(type, value, path, root);
      if (type === 'Reference' && isObject(value) && this.schema === R4)
        this.problems.push(...referenceProblems(value, element.targets, root, path));
    } else if (value === undefined) this.element('Element', extras, path, root);
    else {
      this.primitive(element, type, value, path);
      if (extras !== undefined) this.element('Element', extras, path, root, 'has a value');
    }
  }

  private element(
    type: string,
    node: unknown,
    path: string,
    root: Resource,
    hasValue?: 'has a value',
  ): void {
    if (node !== undefined && !isObject(node)) {
      this.report('structure', path, `This must be an object (${type}), not ${shown(node)}.`);
    } else if (!node || !Object.keys(node).some((key) => hasValue ?? key !== 'id')) {
      this.report(
        'structure',
        path,
        'This element is empty (ele-1): give it content, or leave it out.',
      );
    } else this.complex(type, node, path, root);
  }

  private primitive(
    { name, valueSet }: ElementRow,
    type: string,
    value: unknown,
    path: string,
  ): void {
    const primitive = PRIMITIVES[type];
    if (primitive && !primitive.accepts(value)) {
      // A subscription's header may hold a credential.
      const given = name === 'header' ? '' : `, not ${shown(value)}`;
      this.report('value', path, `${name} must be ${primitive.form}${given}.`);
    } else if (type === 'xhtml') {
      // An older release's contained narrative is mapped to an extension, where R4 would not look.
      const isJudged = this.schema === R4 || path.includes('.contained[');
      const fault = isJudged && narrativeFault(value as string, this.schema !== R4);
      if (fault) this.report(this.schema === R4 ? 'invariant' : 'value', path, fault);
    } else if (valueSet && !this.schema.codesOf(valueSet).includes(value as string)) {
      const codes = this.schema.codesOf(valueSet);
      const choices = codes.length <= 20 ? `one of ${codes.join(', ')}` : `a code of ${valueSet}`;
      this.report('code-invalid', path, `${name} must be ${choices}, not ${shown(value)}.`);
    }
  }

  private isLongList(element: ElementRow): boolean {
    return Object.entries(LONG_LISTS).some(
      ([type, name]) => this.schema.definitionOf(type).properties.get(name)?.element === element,
    );
  }

  private report(type: IssueType, expression: string, message: string): void {
    if (this.problems.length <= MAX_PROBLEMS) this.problems.push({ type, expression, message });
  }
}

function unknownType(node: unknown, expression: string, { name, resources }: Schema): Problem {
  const type = isObject(node) ? node.resourceType : undefined;
  if (name !== R4.name && typeof type === 'string') {
    const known =
      resources.length <= 20 ? ` The types that have one are ${resources.join(', ')}.` : '';
    const message = `${quote(type)} has no mapping from ${name}: leave it out, refer to it by its URL, or send the record in R4.${known}`;
    return { type: 'not-supported', expression, message };
  }
  const found = isObject(node) ? `${quote(type)} is not one` : 'this is no object';
  const message = `A resource needs the resourceType of a FHIR ${name} resource, and ${found}.`;
  return { type: 'structure', expression, message };
}

export function takesExtras({ element, type }: Property): boolean {
  return isPrimitive(type) && type !== 'xhtml' && !element.attribute && !element.text;
}

function shown(value: unknown): string {
  return isObject(value) ? stringifyJson(value).slice(0, 200) : quote(value);
}
