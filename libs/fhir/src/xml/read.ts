import { MAX_PROBLEMS, quote, Refusal, type Problem } from '#documents';
import { isResourceType, R4 } from '../definitions/definitions.js';
import { isPrimitive, type Property, type Schema } from '../definitions/schema.js';
import { DECIMAL, toNumber } from '../json/decimal.js';
import type { Tally } from '../tally.js';
import {
  attributeOf,
  elementsOf,
  FHIR_NAMESPACE,
  parseXml,
  textOf,
  XHTML_NAMESPACE,
  type XmlElement,
} from './tree.js';
import { readNarrative } from './xhtml.js';

type Node = Record<string, unknown>;

/** A body in the shape of FHIR's JSON, and the faults that only its own format could have. */
export interface Parsed {
  value: unknown;
  problems: Problem[];
}

type Scalar = [form: string, pattern: RegExp, read: (text: string) => unknown];

const WHOLE_NUMBER: Scalar = ['a whole number', /^(0|[-+]?[1-9]\d*)$/, Number];

/** The types that JSON does not hold as strings. */
const SCALARS: Readonly<Record<string, Scalar>> = {
  boolean: ['true or false', /^(true|false)$/, (text) => text === 'true'],
  decimal: ['a number, as in 1.50', DECIMAL, toNumber],
  integer: WHOLE_NUMBER,
  unsignedInt: WHOLE_NUMBER,
  positiveInt: WHOLE_NUMBER,
};

/** Reads FHIR XML. Whatever JSON could get wrong as well is left to `structureProblems`. */
export function readXml(text: string, maxDepth: number, schema = R4, tally?: Tally): Parsed {
  return readElement(parseXml(text, undefined, tally), text, maxDepth, schema);
}

/** Likewise for a resource that lies within other XML, which was parsed from `source`. */
export function readElement(
  root: XmlElement,
  source: string,
  maxDepth: number,
  schema: Schema,
  path = root.name,
): Parsed {
  // Another release's tables know only the resources that are mapped. Validation names the others.
  if (root.namespace !== FHIR_NAMESPACE || (schema === R4 && !isResourceType(root.name))) {
    const message = `The root element must be a FHIR ${schema.name} resource with xmlns="${FHIR_NAMESPACE}", not ${quote(root.name)} in the namespace ${quote(root.namespace)}.`;
    throw Refusal.of('invalid', 'structure', message);
  }
  const reader = new Reader(source, maxDepth, schema);
  return { value: reader.resource(root, path, 1), problems: reader.problems };
}

/** Depth is counted as JSON has it, so that one limit means the same in both formats. */
class Reader {
  readonly problems: Problem[] = [];

  constructor(
    private readonly source: string,
    private readonly maxDepth: number,
    private readonly schema: Schema,
  ) {}

  resource(element: XmlElement, path: string, depth: number): Node {
    const { name } = element;
    return {
      resourceType: name,
      ...(this.schema.isResource(name) && this.node(element, name, path, depth)),
    };
  }

  /** A primitive is read as an `Element`, and its caller reads its `value`. */
  private node(element: XmlElement, type: string, path: string, depth: number): Node {
    const { elements, properties } = this.schema.definitionOf(type);
    const node: Node = {};
    const body = elements.find((row) => row.text);
    const text = body && textOf(element).trim();
    if (body && text) node[body.name] = text;
    this.checkBare(body ? { ...element, children: [] } : element, path, (name) => {
      const isOwn = properties.get(name)?.element.attribute;
      if (isOwn) node[name] = attributeOf(element, name);
      return isOwn ?? (type === 'Element' && name === 'value');
    });

    let previous: { name: string; rank: number } | undefined;
    const groups = new Map<string, { property: Property; items: XmlElement[] }>();
    for (const child of elementsOf(element)) {
      const { name } = child;
      const at = `${path}.${name.slice(0, 100)}`;
      const property = this.propertyFor(child, type, at);
      if (!property) continue;
      const rank = elements.indexOf(property.element);
      if (previous && rank < previous.rank)
        this.report(child, at, `${name} is out of order: put it before ${previous.name}.`);
      previous = { name, rank };

      const group = groups.get(name);
      if (!group) groups.set(name, { property, items: [child] });
      else if (property.element.repeats) group.items.push(child);
      else this.report(child, at, `${name} does not repeat: give it once.`);
    }
    for (const [name, { property, items }] of groups)
      Object.assign(node, this.property(name, property, items, path, depth));

    if (depth > this.maxDepth && Object.keys(node).length > 0) {
      const message = `The XML cannot be read at line ${element.line}: it nests more than ${this.maxDepth} deep (CARTULARY_MAX_DEPTH).`;
      throw Refusal.of('invalid', 'structure', message);
    }
    return node;
  }

  private propertyFor(child: XmlElement, type: string, at: string): Property | undefined {
    const { name } = child;
    const property = this.schema.definitionOf(type).properties.get(name);
    const namespace = property?.type === 'xhtml' ? XHTML_NAMESPACE : FHIR_NAMESPACE;
    if (!property) {
      const owner = type === 'Element' ? 'A primitive' : type;
      this.report(
        child,
        at,
        `${owner} has no element ${quote(name)}: remove it, or check its spelling.`,
      );
    } else if (property.element.attribute)
      this.report(child, at, `${name} is an attribute here: write ${name}="…" in the opening tag.`);
    else if (child.namespace !== namespace)
      this.report(child, at, `${name} must be in the namespace ${namespace}.`);
    else return property;
    return undefined;
  }

  /** The JSON properties for the occurrences of one element: `name`, and for a primitive `_name`. */
  private property(
    name: string,
    { element: { repeats }, type }: Property,
    items: XmlElement[],
    parent: string,
    depth: number,
  ): Node {
    const read = items.map((item, i) =>
      repeats
        ? this.item(item, type, `${parent}.${name}[${i}]`, depth + 2)
        : this.item(item, type, `${parent}.${name}`, depth + 1),
    );
    const side = (key: string, values: unknown[]): Node =>
      values.every((value) => value === undefined)
        ? {}
        : { [key]: repeats ? values.map((value) => value ?? null) : values[0] };
    return {
      ...side(
        name,
        read.map(({ value }) => value),
      ),
      ...side(
        `_${name}`,
        read.map(({ extras }) => extras),
      ),
    };
  }

  private item(
    element: XmlElement,
    type: string,
    path: string,
    depth: number,
  ): { value: unknown; extras?: Node } {
    if (type === 'xhtml') return { value: readNarrative(element, this.source) };
    if (type === 'Resource') return { value: this.wrapped(element, path, depth) };
    if (!isPrimitive(type)) return { value: this.node(element, type, path, depth) };

    const text = attributeOf(element, 'value');
    const extras = this.node(element, 'Element', path, depth);
    if (text === undefined) return { value: undefined, extras };
    const [form = '', pattern, read] = SCALARS[type] ?? [];
    const isScalar = pattern?.test(text);
    if (isScalar === false)
      this.report(element, path, `${element.name} must be ${form}, not ${quote(text)}.`, 'value');
    return {
      value: isScalar ? read?.(text) : text,
      extras: Object.keys(extras).length > 0 ? extras : undefined,
    };
  }

  private wrapped(wrapper: XmlElement, path: string, depth: number): Node {
    this.checkBare(wrapper, path, () => false);
    const [only, ...others] = elementsOf(wrapper);
    if (only?.namespace === FHIR_NAMESPACE && others.length === 0)
      return this.resource(only, path, depth);
    this.report(wrapper, path, `${wrapper.name} must hold exactly one FHIR resource.`);
    return {};
  }

  /** FHIR has no text between elements, and no attributes but those that `takes` accepts. */
  private checkBare(element: XmlElement, path: string, takes: (name: string) => boolean): void {
    for (const [name] of element.attributes) {
      if (!takes(name))
        this.report(element, path, `${element.name} has no attribute ${quote(name)}: remove it.`);
    }
    if (element.children.some((child) => typeof child === 'string' && /[^ \t\r\n]/.test(child)))
      this.report(
        element,
        path,
        `${element.name} has text in it: a value goes in a value attribute.`,
      );
  }

  private report(
    { line }: XmlElement,
    expression: string,
    message: string,
    type: Problem['type'] = 'structure',
  ): void {
    this.problems.push({ type, expression, message: `Line ${line}: ${message}` });
    if (this.problems.length > MAX_PROBLEMS) throw new Refusal(this.problems);
  }
}
