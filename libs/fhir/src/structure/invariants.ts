import { isObject, type Problem } from '#documents';
import { spanOf } from '../time.js';

type Node = Record<string, unknown>;

/** A rule, and what to say when it is broken. The node is not yet known to be valid. */
type Invariant = [holds: (node: Node) => boolean, message: string, at?: string, code?: string];

const has = (node: Node, ...names: string[]): boolean =>
  names.some((name) => name in node || `_${name}` in node);

const hasValue = (node: Node): boolean => Object.keys(node).some((key) => /^_?value/.test(key));

const items = (list: unknown): Node[] => [list].flat().filter(isObject);

const needs = (key: string, given: string, needed: string): Invariant => [
  (node) => !has(node, given) || has(node, needed),
  `A ${given} needs a ${needed} beside it (${key}): add one.`,
];

const QUANTITY = [needs('qty-3', 'code', 'system')];

/** FHIR's rules about a type as a whole, which its table of elements cannot express. */
const INVARIANTS: Readonly<Record<string, Invariant[]>> = {
  Extension: [
    [
      (node) => hasValue(node) !== has(node, 'extension'),
      'An extension has either a value or extensions of its own (ext-1): give it one of the two.',
    ],
  ],
  Period: [[isInOrder, 'The period ends before it starts (per-1): correct its start or its end.']],
  Attachment: [
    [
      (node) => !has(node, 'data') || has(node, 'contentType'),
      'An attachment with data needs a contentType (att-1): give its media type, as in application/pdf.',
      '.contentType',
      'XDSRegistryMetadataError',
    ],
  ],
  ContactPoint: [needs('cpt-2', 'value', 'system')],
  Quantity: QUANTITY,
  Age: QUANTITY,
  Count: QUANTITY,
  Distance: QUANTITY,
  Duration: QUANTITY,
  Ratio: [needs('rat-1', 'numerator', 'denominator'), needs('rat-1', 'denominator', 'numerator')],
  List: [
    [
      (node) => !has(node, 'emptyReason') || !has(node, 'entry'),
      'A list with entries has no emptyReason (lst-1): remove it.',
    ],
    [
      ({ mode, entry }) => mode === 'changes' || !items(entry).some((item) => has(item, 'deleted')),
      'Only a list of changes may mark an entry as deleted (lst-2): leave the entry out.',
    ],
    [
      ({ mode, entry }) => mode === 'working' || !items(entry).some((item) => has(item, 'date')),
      'Only a working list may date its entries (lst-3): make its mode working.',
    ],
  ],
  'Patient.contact': [
    [
      (node) => has(node, 'name', 'telecom', 'address', 'organization'),
      'A contact needs a name, telecom, address or organization (pat-1): add one.',
    ],
  ],
  Organization: [
    [
      (node) => has(node, 'name', 'identifier'),
      'An organization needs a name or an identifier (org-1): add one.',
    ],
    [
      ({ address, telecom }) =>
        ![address, telecom].flatMap(items).some(({ use }) => use === 'home'),
      'An organization’s address or telecom cannot have the use home (org-2, org-3): give another.',
    ],
  ],
  Group: [
    [
      (node) => node.actual === true || !has(node, 'member'),
      'Only an actual group has members (grp-1): make actual true.',
    ],
  ],
  Bundle: [
    [
      ({ type, identifier }) =>
        type !== 'document' ||
        items(identifier).some((id) => has(id, 'system') && has(id, 'value')),
      'A document needs an identifier with a system and a value (bdl-9): add one.',
    ],
    [
      (node) => node.type !== 'document' || 'timestamp' in node,
      'A document needs a timestamp (bdl-10): add one.',
    ],
    [
      ({ type, entry }) =>
        type !== 'document' || items(items(entry)[0]?.resource)[0]?.resourceType === 'Composition',
      'A document begins with a Composition (bdl-11): make that its first entry.',
    ],
  ],
  'Parameters.parameter': [
    [
      (node) =>
        [hasValue(node), has(node, 'resource'), has(node, 'part')].filter(Boolean).length === 1,
      'A parameter has a value, a resource or parts (inv-1): give it one of the three.',
    ],
  ],
};

function isInOrder({ start, end }: Node): boolean {
  const [from, to] = [start, end].map((edge) =>
    typeof edge === 'string' ? spanOf(edge) : undefined,
  );
  // A date alone has no zone, so beside a time it is allowed the width of all of them.
  const slack = String(start).includes('T') === String(end).includes('T') ? 0 : 14 * 3_600_000;
  return !from || !to || from.start <= to.end + slack;
}

/** Each of these may change the meaning of a record in a way that no reader here would heed. */
const MODIFIERS = ['modifierExtension', 'implicitRules'];

export function addModifierProblems(names: string[], path: string, problems: Problem[]): void {
  for (const name of MODIFIERS) {
    if (!names.includes(name)) continue;
    const message = `This server knows no ${name}, and one may change the record’s meaning: remove it.`;
    problems.push({ type: 'extension', expression: `${path}.${name}`, message });
  }
}

export function addInvariantProblems(
  type: string,
  node: Node,
  path: string,
  problems: Problem[],
): void {
  for (const [holds, message, at = '', code] of INVARIANTS[type] ?? [])
    if (!holds(node)) problems.push({ type: 'invariant', expression: path + at, message, code });
}
