import { isExternal, quote, typeInUrl, type Problem, type Resource } from '#documents';
import { isResourceType } from '../definitions/definitions.js';

const knownTypes = new WeakMap<Resource, Map<unknown, unknown>>();

/** Gathered once for each resource, which may have very many references. It is not yet known to be valid. */
function containedTypes(root: Resource): Map<unknown, unknown> {
  const types =
    knownTypes.get(root) ??
    new Map([root.contained].flat().map((item) => [item?.id, item?.resourceType]));
  knownTypes.set(root, types);
  return types;
}

/**
 * What is wrong with a Reference in `root`, as far as it shows by itself. The type of a link to a
 * record here is checked later, once it is known which entry or record the link means.
 */
export function referenceProblems(
  { reference, type }: Record<string, unknown>,
  targets: readonly string[] | undefined,
  root: Resource,
  path: string,
): Problem[] {
  const url = typeof reference === 'string' ? reference : '';
  const isContained = url.startsWith('#');
  if (isContained && !containedTypes(root).has(url.slice(1)) && (url !== '#' || !root.contained)) {
    const message = `${quote(url)} names no contained resource (ref-1): add the resource, or correct the id.`;
    return [{ type: 'invariant', expression: path, message }];
  }

  const stated = typeof type === 'string' ? type.split('/').at(-1) : undefined;
  const actual = isContained ? containedTypes(root).get(url.slice(1)) : typeInUrl(url);
  if (isResourceType(stated) && isResourceType(actual) && stated !== actual) {
    const message = `The type is given as ${stated}, and the reference is to a ${actual}: correct one of them.`;
    return [{ type: 'invariant', expression: `${path}.type`, message }];
  }
  const [shown, element] = isResourceType(actual)
    ? [(isContained || isExternal(url)) && actual, 'reference']
    : [stated, 'type'];
  if (!isResourceType(shown)) return [];
  return wrongTarget(shown, targets, `${path}.${element}`).map((problem) => ({
    ...problem,
    type: 'invariant',
  }));
}

export function wrongTarget(
  type: string,
  targets: readonly string[] | undefined,
  expression: string,
): Problem[] {
  if (!targets || targets.includes(type)) return [];
  const message = `This refers to a ${type}: refer to one of ${targets.join(', ')}.`;
  return [{ type: 'structure', expression, message }];
}
