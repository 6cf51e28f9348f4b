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

/** A snapshot is a list in the order of a tree. Elements' ids are optional, so this goes by paths. */
export function rulesOf({ name, url, type, snapshot }: StructureDefinition): Rule {
  const profile = name ?? url;
  const ruleFor = (element: ElementDefinition, id: string): Rule => {
    const name = lastPart(element.path).replace('[x]', '');
    return { id, name, element, children: [], slices: [], profile };
  };
  const [first, ...rest] = snapshot?.element ?? [];
  if (first?.path !== type) throw new Error(`its snapshot does not begin with the element ${type}`);
  const root = ruleFor(first, type);

  /** At each path, the element or slice that was listed last. */
  const open = new Map([[type, root]]);
  for (const element of rest) {
    const { path, sliceName } = element;
    const parent = open.get(path.slice(0, path.lastIndexOf('.')));
    if (!parent) throw new Error(`its snapshot has ${path} without the element above it`);
    if (!/^(\d+|\*)$/.test(element.max ?? '*'))
      throw new Error(`the max of ${path} is ${quote(element.max)}, and must be a number or *`);
    const id = `${parent.id}.${lastPart(path)}`;
    const rule = ruleFor(element, sliceName ? `${id}:${sliceName}` : id);
    open.set(path, rule);

    let sliced = parent.children.find((child) => child.element.path === path);
    if (!sliced && sliceName && /(xtension|\[x\])$/.test(path))
      parent.children.push((sliced = ruleFor({ path }, id)));
    if (sliced && sliceName) holderOf(sliced, sliceName).slices.push(rule);
    else parent.children.push(rule);
  }
  requireElements(root, [type]);
  return root;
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

function lastPart(path: string): string {
  return path.slice(path.lastIndexOf('.') + 1);
}
