import { quote } from '#documents';
import { definitionOf, elementName, isPrimitive } from '../definitions/definitions.js';
import type { ElementDefinition, StructureDefinition } from './definitions.js';

/** An element of a snapshot, with the elements and the slices that are listed below it. */
export interface Rule {
  /** As in `List.identifier:uniqueId.value`. */
  id: string;
  /** The last part of its path. A choice goes without `[x]`. */
  name: string;
  element: ElementDefinition;
  children: Rule[];
  slices: Rule[];
  /** What messages call the profile that it is part of. */
  profile: string;
}

/**
 * A snapshot is a list in the order of a tree. Elements' ids are optional, so without them this goes
 * by paths. One that is written by hand may leave out the elements between, and these are implied.
 */
export function rulesOf({ name, url, type, snapshot }: StructureDefinition): Rule {
  const profile = name ?? url;
  const [first, ...rest] = snapshot?.element ?? [];
  if (first?.path !== type) throw new Error(`its snapshot does not begin with the element ${type}`);
  const ruleFor = (element: ElementDefinition, id: string): Rule => {
    const name = lastPart(element.path).replace('[x]', '');
    return { id, name, element, children: [], slices: [], profile };
  };
  const root = ruleFor(first, type);

  /** At each path, the element or slice that was listed last. */
  const open = new Map([[type, root]]);
  const byId = new Map([[first.id, root]]);
  const add = (given: ElementDefinition): Rule => {
    const { path, id: ownId = '' } = given;
    if (!path.startsWith(`${type}.`)) throw new Error(`its snapshot has ${path}, outside ${type}`);
    if (!/^(\d+|\*)$/.test(given.max ?? '*'))
      throw new Error(`the max of ${path} is ${quote(given.max)}, and must be a number or *`);
    const parent = byId.get(above(ownId)) ?? open.get(above(path)) ?? add({ path: above(path) });
    const sliceName = given.sliceName ?? /:([^.]+)$/.exec(ownId)?.[1];
    const id = `${parent.id}.${lastPart(path)}`;
    const rule = ruleFor({ ...given, sliceName }, sliceName ? `${id}:${sliceName}` : id);
    for (const key of open.keys()) if (key.startsWith(`${path}.`)) open.delete(key);
    open.set(path, rule);
    if (ownId) byId.set(ownId, rule);

    let sliced = parent.children.find((child) => child.element.path === path);
    // A name on an element that can have no slices is only a name.
    if (!sliced && sliceName && canBeSliced(path))
      parent.children.push((sliced = ruleFor({ path }, id)));
    if (sliced && sliceName) holderOf(sliced, sliceName).slices.push(rule);
    else parent.children.push(rule);
    return rule;
  };
  rest.forEach(add);
  requireElements(root, [type]);
  limitChoices(root, [type], ruleFor);
  return root;
}

function canBeSliced(path: string): boolean {
  const [type = '', ...names] = path.split('.');
  const last = names.pop() ?? '';
  const owners = names.reduce(
    (types, name) => types.flatMap((own) => typesAt(own, name.replace('[x]', ''))),
    [type],
  );
  return (
    /(xtension|\[x\])$/.test(last) ||
    owners.some((own) => definitionOf(own).properties.get(last)?.element.repeats)
  );
}

/** To list `valueString` in the place of `value[x]` is to allow no other type. */
function limitChoices(
  rule: Rule,
  types: string[],
  ruleFor: (element: ElementDefinition, id: string) => Rule,
): void {
  const { children, slices, element, id } = rule;
  for (const slice of slices) limitChoices(slice, types, ruleFor);
  for (const child of children)
    limitChoices(
      child,
      types.flatMap((type) => typesAt(type, child.name)),
      ruleFor,
    );
  const { elements, properties } = definitionOf(types[0] ?? '');
  for (const choice of elements.filter(({ name }) => name.endsWith('[x]'))) {
    const type = children.flatMap(({ name, element: { max } }) => {
      const property = properties.get(name);
      return property?.element === choice && max !== '0' ? { code: property.type } : [];
    });
    if (type.length > 0 && !children.some(({ name }) => name === elementName(choice)))
      children.push(
        ruleFor({ path: `${element.path}.${choice.name}`, type }, `${id}.${choice.name}`),
      );
  }
}

/** A rule for a misspelt element would never apply. `types` are those that the rule's own may have. */
function requireElements({ children, slices }: Rule, types: string[]): void {
  for (const slice of slices) requireElements(slice, types);
  // Which resource an element holds, and so which elements that has, is up to the profile.
  if (types.includes('Resource')) return;
  for (const child of children) {
    const held = types.flatMap((type) => typesAt(type, child.name));
    if (held.length === 0)
      throw new Error(`its snapshot has ${child.element.path}, which R4 does not`);
    requireElements(child, held);
  }
}

function typesAt(type: string, name: string): string[] {
  if (isPrimitive(type)) return name === 'value' ? [type] : typesAt('Element', name);
  return [...definitionOf(type).properties]
    .filter(([key, { element }]) => key === name || elementName(element) === name)
    .map(([, property]) => property.type);
}

/** The slice `a/b` is a slice of the slice `a`. */
function holderOf(sliced: Rule, sliceName: string): Rule {
  const outer = sliced.slices.find(({ element }) =>
    sliceName.startsWith(`${element.sliceName ?? ''}/`),
  );
  return outer ? holderOf(outer, sliceName) : sliced;
}

function above(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf('.'), 0));
}

function lastPart(path: string): string {
  return path.slice(path.lastIndexOf('.') + 1);
}
