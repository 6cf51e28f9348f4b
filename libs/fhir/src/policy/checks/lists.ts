// What a profile says of all an element's items together: how many, and in which slices.
import { enforceable, fault, nearest, type Check, type Compiler, type Finding } from '../check.js';
import type { Slicing } from '../definitions.js';
import type { Node } from '../node.js';
import type { Rule } from '../rule.js';
import type { Trial } from '../trial.js';
import { isRequired } from './discriminator-path.js';
import { membershipOf, type Test } from './discriminators.js';

/** `at` is the path of the element, which may have no items. */
type ListCheck = (items: Node[], at: string, trial: Trial) => Finding[];

interface Slice {
  rule: Rule;
  holds: Test;
  check: ListCheck;
}

/** The check of an element, as part of the node above it. */
export function childCheck(rule: Rule, compiler: Compiler): Check {
  const check = listCheck(rule, compiler);
  // Most of a snapshot's elements are optional, and most of those are absent.
  const isOptional = ![rule, ...rule.slices].some(isRequired);
  return (parent, trial) => {
    const items = parent.children(rule.name);
    if (isOptional && items.length === 0) return [];
    return check(items, `${parent.path}.${rule.name}`, trial);
  };
}

function listCheck(rule: Rule, compiler: Compiler, outer?: Slicing): ListCheck {
  const own = compiler.checkOf(rule);
  const slicing = rule.element.slicing ?? (outer ? { ...outer, rules: 'open' } : implied(rule));
  const sliced = slicingCheck(rule, slicing, compiler);
  return (items, at, trial) => [
    ...countFindings(rule, items, at),
    ...items.flatMap((item) => own(item, trial)),
    ...(sliced ? trial.ifDecidable(() => sliced(items, at, trial)) : []),
  ];
}

/** Extensions are sliced by their URL, and a choice by its type, without a profile saying so. */
function implied({ element: { path } }: Rule): Slicing {
  if (path.endsWith('[x]'))
    return { rules: 'open', discriminator: [{ type: 'type', path: '$this' }] };
  const discriminator = path.endsWith('xtension') ? [{ type: 'value', path: 'url' }] : [];
  return { rules: 'open', discriminator };
}

function countFindings(rule: Rule, { length }: Node[], at: string): Finding[] {
  const { min = 0, max = '*' } = rule.element;
  if (length < min) {
    const demand =
      min === 1
        ? `requires ${labelOf(rule)}: add it.`
        : `requires at least ${min} of ${labelOf(rule)}, and there are ${length}: add the rest.`;
    return [fault(rule, 'required', at, demand)];
  }
  if (max === '*' || length <= Number(max)) return [];
  const demand =
    max === '0'
      ? `does not allow ${labelOf(rule)}: remove it.`
      : `allows at most ${max} of ${labelOf(rule)}, and there are ${length}: remove the rest.`;
  return [fault(rule, 'structure', at, demand)];
}

function labelOf({ name, element: { sliceName, type } }: Rule): string {
  const profiles = type?.flatMap(({ profile }) => profile ?? []).join(' or ');
  return sliceName ? `the ${name} slice ${sliceName}${profiles ? ` (${profiles})` : ''}` : name;
}

function slicingCheck(rule: Rule, slicing: Slicing, compiler: Compiler): ListCheck | undefined {
  const { discriminator = [], ordered, rules } = slicing;
  if (rule.slices.length === 0 && rules !== 'closed') return undefined;
  const fallback = rule.slices.find(({ element }) => element.sliceName === '@default');
  const slices = rule.slices
    .filter((slice) => slice !== fallback)
    .flatMap((slice) =>
      enforceable(slice, compiler, (): Slice => {
        const holds = membershipOf(slice, discriminator, compiler);
        return { rule: slice, holds, check: listCheck(slice, compiler, slicing) };
      }),
    );
  // An item that fits no slice here may belong to one that cannot be told.
  const isWhole = slices.length === rule.slices.length - Number(!!fallback);
  const checkRest = fallback && isWhole ? listCheck(fallback, compiler, slicing) : undefined;

  return (items, at, trial) => {
    const homes = new Map(
      items.map((item) => [item, slices.filter(({ holds }) => holds(item, trial))]),
    );
    const membersOf = (slice?: Slice): Node[] =>
      items.filter((item) => homes.get(item)?.[0] === slice);
    const strays = isWhole ? membersOf(undefined) : [];
    return [
      ...slices.flatMap((slice) => slice.check(membersOf(slice), at, trial)),
      ...[...homes].flatMap(([item, own]) => (own.length > 1 ? ambiguity(rule, item, own) : [])),
      ...(checkRest?.(strays, at, trial) ?? []),
      ...(rules === 'closed' && !fallback
        ? strays.flatMap((item) => strayFindings(rule, item, compiler, trial))
        : []),
      ...(isWhole ? orderFindings(rule, homes, slices, ordered, rules === 'openAtEnd') : []),
    ];
  };
}

function ambiguity(rule: Rule, { path }: Node, homes: Slice[]): Finding {
  const demand = `has the slices ${namesOf(homes.map((slice) => slice.rule))} of ${rule.name}, and this fits more than one: make it fit only one.`;
  return fault(rule, 'structure', path, demand);
}

/** That it fits no slice is of little help alone, so what keeps it from the nearest is listed too. */
function strayFindings(rule: Rule, item: Node, compiler: Compiler, trial: Trial): Finding[] {
  const demand = `allows only the slices ${namesOf(rule.slices) || 'that it lists'} of ${rule.name}, and this fits none: correct it, or remove it.`;
  const held = item.children('resource')[0]?.type;
  const candidates = rule.slices.filter(({ children }) =>
    children.some(({ name, element }) => name === 'resource' && element.type?.[0]?.code === held),
  );
  return [
    fault(rule, 'structure', item.path, demand),
    ...nearest(candidates.map((slice) => compiler.checkOf(slice)(item, trial))),
  ];
}

function orderFindings(
  rule: Rule,
  homes: ReadonlyMap<Node, Slice[]>,
  slices: Slice[],
  isOrdered = false,
  othersLast: boolean,
): Finding[] {
  const order = isOrdered ? `in the order ${namesOf(rule.slices)}` : 'before any other item';
  const demand = `requires the slices of ${rule.name} ${order}: move this one up.`;
  let reached = 0;
  return [...homes].flatMap(([{ path }, [home]]) => {
    if (!home && !othersLast) return [];
    const rank = !home ? Infinity : isOrdered ? slices.indexOf(home) : 0;
    reached = Math.max(reached, rank);
    return rank < reached ? fault(rule, 'structure', path, demand) : [];
  });
}

function namesOf(slices: Rule[]): string {
  return slices.map(({ element }) => element.sliceName).join(', ');
}
