// The engine has nodes of its own, which know their types. This leads from ours to those, and back.
import { compile, type ResourceNode } from 'fhirpath';
import r4 from 'fhirpath/fhir-context/r4';
import { plain } from '../checks/values.js';
import type { Node } from '../node.js';

export type Evaluator = ReturnType<typeof compile<{ async: false }>>;

const evaluators = new Map<string, Evaluator>();
const focuses = new WeakMap<Node, ResourceNode>();
const nodes = new WeakMap<ResourceNode, Node>();

export function evaluatorOf(expression: string): Evaluator {
  const evaluator =
    evaluators.get(expression) ??
    // Left to itself, trace() would print patients' data.
    compile(expression, r4, {
      async: false,
      resolveInternalTypes: false,
      traceFn: () => undefined,
    });
  evaluators.set(expression, evaluator);
  return evaluator;
}

export function focusOf(node: Node): ResourceNode | undefined {
  if (focuses.has(node)) return focuses.get(node);
  const { place } = node;
  const ours = place ? place.parent.children(place.name) : [node];
  const theirs = (
    place
      ? evaluatorOf(`$this.\`${place.name}\``)(focusOf(place.parent))
      : evaluatorOf('$this')(withPlainNumbers(node.value))
  ) as ResourceNode[];
  ours.forEach((own, i) => {
    const focus = theirs[i];
    if (!focus) return;
    focuses.set(own, focus);
    nodes.set(focus, own);
  });
  return focuses.get(node);
}

/** There is none for a value that an expression has worked out. */
export function nodeOf(item: unknown): Node | undefined {
  const focus = item as ResourceNode;
  if (nodes.has(focus) || !focus.parentResNode) return nodes.get(focus);
  return nodeOf(focus.parentResNode)?.children(focus.propName ?? '')[focus.index ?? 0];
}

function withPlainNumbers(value: unknown): unknown {
  const own = plain(value);
  if (Array.isArray(own)) return own.map(withPlainNumbers);
  if (typeof own !== 'object' || own === null) return own;
  return Object.fromEntries(
    Object.entries(own).map(([key, part]) => [key, withPlainNumbers(part)]),
  );
}
