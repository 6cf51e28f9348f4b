import { quote } from '#documents';
import { attributeOf, type XmlElement } from '#fhir';
import { APPROVED, DEPRECATED, statusOf, type Described, type Slot } from '../rim/objects.js';
import { slotsOf } from '../rim/read.js';
import { Rejection, type RegistryError } from '../rim/responses.js';
import { childOf } from '../xml.js';
import {
  IGNORED_PARAMETERS,
  STORED_QUERIES,
  type Key,
  type Parameter,
  type QueryName,
} from './stored-queries.js';
import { itemsIn } from './values.js';

const MISSING = 'XDSStoredQueryMissingParam';
const NUMBER = 'XDSStoredQueryParamNumber';
export const REGISTRY_ERROR = 'XDSRegistryError';

/** Each is tried on every record of a patient, or is looked up. */
const MAX_VALUES = 1000;
/** ebRIM allows a Value 256 characters, which a long list may overrun without harm. */
const MAX_LENGTH = 64 * 1024;
/** Nothing that is stored is longer than 256, which leaves room for a scheme and for wildcards. */
const MAX_ITEM_LENGTH = 1024;
/** Of the values that cannot be read, and of the unknown parameters, no more are named. */
const MAX_NAMED = 10;

/** A request of ITI-18, read and checked. */
export class StoredQuery {
  readonly name: QueryName;
  readonly returnType: 'LeafClass' | 'ObjectRef';
  readonly keys: Partial<Record<Key, string[]>> = {};
  readonly warnings: RegistryError[] = [];
  private readonly conditions: { of: string; holds: (object: Described) => boolean }[] = [];
  private readonly errors: RegistryError[] = [];

  constructor(request: XmlElement) {
    const query = childOf(request, 'rim:AdhocQuery');
    this.name = nameOf(query);
    this.returnType = returnTypeOf(request);
    const { parameters } = STORED_QUERIES[this.name];
    const slots = slotsOf(query);
    const given = this.itemsOf(slots.filter(({ name }) => Object.hasOwn(parameters, name)));
    if (this.errors.length > 0) throw new Rejection(this.errors);

    for (const [name, parameter] of Object.entries(parameters))
      this.apply(name, parameter, given.get(name) ?? []);
    const pair = Object.keys(parameters).filter((name) => parameters[name]?.required === 'either');
    const { length } = pair.filter((name) => given.has(name));
    if (pair.length > 0 && length !== 1)
      this.fail(
        length > 1 ? NUMBER : MISSING,
        `${this.name} takes exactly one of ${pair.join(' and ')}.`,
      );
    if (this.errors.length > 0) throw new Rejection(this.errors);

    const unknown = [...new Set(slots.map(({ name }) => name))].filter(
      (name) => !Object.hasOwn(parameters, name) && !IGNORED_PARAMETERS.includes(name),
    );
    for (const name of unknown.slice(0, MAX_NAMED)) {
      const context = `${this.name} has no parameter ${quote(name)}, which was passed over.`;
      this.warnings.push({ code: REGISTRY_ERROR, context, isWarning: true });
    }
  }

  accepts(object: Described): boolean {
    return this.conditions.every(({ of, holds }) => of !== object.kind || holds(object));
  }

  /** For each parameter that has values, those of each of its slots. */
  private itemsOf(slots: Slot[]): Map<string, string[][]> {
    const given = new Map<string, string[][]>();
    let count = 0;
    for (const { name, values } of slots) {
      const items = values.flatMap((text) => {
        const read = text.length > MAX_LENGTH ? undefined : itemsIn(text);
        if (!read && this.errors.length < MAX_NAMED)
          this.fail(
            REGISTRY_ERROR,
            `${name} must be 'a string', a number or (a, list), and is ${quote(text)}.`,
          );
        return read ?? [];
      });
      count += items.length;
      if (count > MAX_VALUES)
        throw Rejection.of(NUMBER, `A query may have ${MAX_VALUES} values in all: split it.`);
      if (items.some(({ length }) => length > MAX_ITEM_LENGTH))
        this.fail(REGISTRY_ERROR, `${name} has a value of over ${MAX_ITEM_LENGTH} characters.`);
      if (items.length > 0) given.set(name, [...(given.get(name) ?? []), items]);
    }
    return given;
  }

  private apply(name: string, parameter: Parameter, slots: string[][]): void {
    const { required, takes, key, of, by } = parameter;
    const [items, repeat] = slots;
    if (!items) {
      if (required === true) this.fail(MISSING, `${this.name} requires ${name}.`);
    } else if (takes === 'one' && slots.flat().length > 1)
      this.fail(NUMBER, `${name} takes one value.`);
    else if (takes === 'list' && repeat)
      this.fail(NUMBER, `${name} takes one Slot, with all its values.`);
    else if (key) this.keys[key] = [...new Set(items)];
    else if (of) {
      for (const slot of slots)
        this.conditions.push({
          of,
          holds: by ? this.anyOf(name, by, slot) : this.statusIn(name, slot),
        });
    }
  }

  private anyOf(
    name: string,
    { attribute, matcher, orAbsent }: NonNullable<Parameter['by']>,
    items: string[],
  ): (object: Described) => boolean {
    const tests = items.flatMap((item) => {
      const test = matcher.testFor(item);
      if (!test)
        this.fail(REGISTRY_ERROR, `${name} must be ${matcher.form ?? ''}, and is ${quote(item)}.`);
      return test ?? [];
    });
    return ({ metadata }) =>
      metadata[attribute]?.some((value) => tests.some((test) => test(value))) ?? orAbsent ?? false;
  }

  /** Q10 */
  private statusIn(name: string, items: string[]): (object: Described) => boolean {
    if (!items.includes(APPROVED) && !items.includes(DEPRECATED))
      this.fail(MISSING, `${name} must have ${APPROVED} or ${DEPRECATED}.`);
    return (object) => items.includes(statusOf(object));
  }

  private fail(code: string, context: string): void {
    this.errors.push({ code, context });
  }
}

/** For the audit trail: the query and its parameters, whether or not they can be read. */
export function queryText(request: XmlElement): string {
  const query = childOf(request, 'rim:AdhocQuery');
  const slots = slotsOf(query).map(({ name, values }) => `${name}=${values.join(' ')}`);
  return [knownAs(query) ?? attributeOf(query, 'id'), ...slots].join(' ');
}

function knownAs(query: XmlElement | undefined): QueryName | undefined {
  const id = attributeOf(query, 'id');
  return (Object.keys(STORED_QUERIES) as QueryName[]).find(
    (name) => STORED_QUERIES[name].id === id,
  );
}

function nameOf(query: XmlElement | undefined): QueryName {
  const name = knownAs(query);
  if (name) return name;
  const context = `No stored query has the id ${quote(attributeOf(query, 'id'))}.`;
  throw Rejection.of('XDSUnknownStoredQuery', context);
}

/** Q1 */
function returnTypeOf(request: XmlElement): StoredQuery['returnType'] {
  const type = attributeOf(childOf(request, 'query:ResponseOption'), 'returnType');
  if (type === 'LeafClass' || type === 'ObjectRef') return type;
  throw Rejection.of(
    REGISTRY_ERROR,
    `The returnType must be LeafClass or ObjectRef, and is ${quote(type)}.`,
  );
}
