import { isPrimitive } from '../../definitions/definitions.js';
import { fault, type Check, type Compiler, type LoadedProfile } from '../check.js';
import { partsOf } from '../library.js';
import { isOfType, type Node } from '../node.js';

/** The types that specialise another, and so may bear its extensions. */
const SPECIALISED: Readonly<Record<string, string[]>> = {
  string: ['code', 'id', 'markdown'],
  uri: ['url', 'canonical', 'oid', 'uuid'],
  integer: ['positiveInt', 'unsignedInt'],
  Quantity: ['Age', 'Count', 'Distance', 'Duration'],
};

/** Where an extension may be put, and how many times. */
export function placementOf(profile: LoadedProfile, compiler: Compiler): Check {
  const checks = [contextOf(profile, compiler), repeatsOf(profile)];
  return (node, trial) => checks.flatMap((check) => check(node, trial));
}

function repeatsOf({ root }: LoadedProfile): Check {
  const { max = '*' } = root.element;
  const demand = `allows its extension at most ${max} to an element: remove this one.`;
  return (node) => {
    const { place, path } = node;
    if (max === '*' || !place) return [];
    const earlier = place.parent.children(place.name).slice(0, place.index);
    const { length } = earlier.filter((other) => other.text('url') === node.text('url'));
    return length < Number(max) ? [] : [fault(root, 'extension', path, demand)];
  };
}

function contextOf({ definition, root }: LoadedProfile, compiler: Compiler): Check {
  const { context = [], contextInvariant } = definition;
  if (contextInvariant) compiler.gap(root, 'an extension’s contextInvariant is not supported');
  const isUnclear = context.some(({ type }) => type === 'fhirpath');
  if (isUnclear) compiler.gap(root, 'an extension’s context in FHIRPath is not supported');
  if (isUnclear || context.length === 0) return () => [];

  const demand = `is for an extension of ${context.map(({ expression }) => expression).join(' or ')}: move it there, or remove it.`;
  return ({ place, path }) => {
    const isFit = context.some(({ type, expression }) =>
      type === 'extension'
        ? place?.parent.text('url') === partsOf(expression).url
        : isAt(place?.parent, expression.replace(/^.*#|\[x\]|:[^.]*/g, '')),
    );
    return isFit ? [] : [fault(root, 'extension', path, demand)];
  };
}

/** Whether a node is what a path such as `Patient.name.family`, or `HumanName.family`, names. */
function isAt(node: Node | undefined, path: string): boolean {
  if (!node) return false;
  const { type, place } = node;
  // R4's own extensions say Element where they mean anywhere, a resource included.
  if (path === 'Element' || isOfType(type, path) || SPECIALISED[path]?.includes(type)) return true;
  if (path === 'BackboneElement') return !isPrimitive(type) && type.includes('.');
  const [, above, name] = /^(.+)\.([^.]+)$/.exec(path) ?? [];
  return !!above && [place?.name, place?.key].includes(name) && isAt(place?.parent, above);
}
