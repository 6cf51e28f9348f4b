import { quote, type Problem, type Resource } from '#documents';
import { spanOf } from '../time.js';

type Node = Record<string, unknown>;

/** Returns what is wrong with `node`, if anything. `root` is the resource that holds it. */
type Invariant = (node: Node, root: Resource) => string | undefined;

/** FHIR's rules about a type as a whole, which its table of elements cannot express. */
const INVARIANTS: Readonly<Record<string, Invariant>> = {
  Extension: (node) => {
    const hasValue = Object.keys(node).some((key) => /^_?value/.test(key));
    return hasValue === 'extension' in node
      ? 'An extension has either a value or extensions of its own (ext-1): give it one of the two.'
      : undefined;
  },
  Reference: ({ reference }, root) => {
    if (typeof reference !== 'string' || !/^#./.test(reference)) return undefined;
    return containedIds(root).has(reference.slice(1))
      ? undefined
      : `${quote(reference)} names no contained resource (ref-1): add the resource, or correct the id.`;
  },
  Period: ({ start, end }) => {
    const [from, to] = [start, end].map((edge) =>
      typeof edge === 'string' ? spanOf(edge) : undefined,
    );
    // A date alone has no zone, so it is allowed the width of all of them.
    const slack = [start, end].every((edge) => String(edge).includes('T')) ? 0 : 14 * 3_600_000;
    return from && to && from.start > to.end + slack
      ? 'The period ends before it starts (per-1): correct its start or its end.'
      : undefined;
  },
};

const knownIds = new WeakMap<Resource, Set<unknown>>();

/** Gathered once for each resource, which may have very many references. It is not yet known to be valid. */
function containedIds(root: Resource): Set<unknown> {
  const ids = knownIds.get(root) ?? new Set([root.contained].flat().map((item) => item?.id));
  knownIds.set(root, ids);
  return ids;
}

/** Each of these may change the meaning of a record in a way that no reader here would heed. */
const MODIFIERS = ['modifierExtension', 'implicitRules'];

export function invariantProblems(
  type: string,
  node: Node,
  root: Resource,
  path: string,
): Problem[] {
  const problems = MODIFIERS.filter((name) => name in node).map((name): Problem => ({
    type: 'extension',
    expression: `${path}.${name}`,
    message: `This server knows no ${name}, and one may change the record’s meaning: remove it.`,
  }));
  const message = INVARIANTS[type]?.(node, root);
  if (message) problems.push({ type: 'invariant', expression: path, message });
  return problems;
}
