// How an item is known to belong to a slice.
import { errorsIn, Unenforceable, type Compiler, type LoadedProfile } from '../check.js';
import { choiceIn, type Discriminator } from '../definitions.js';
import { isOfType, type Node } from '../node.js';
import type { Rule } from '../rule.js';
import type { Trial } from '../trial.js';
import {
  extensionUrlOf,
  isRequired,
  nodesAt,
  rulesAt,
  stepsOf,
  type Step,
} from './discriminator-path.js';
import { targetsOf, type Target } from './references.js';
import { profilesOf, typesOf } from './types.js';
import { STATED_VALUES } from './values.js';

export type Test = (item: Node, trial: Trial) => boolean;

/** There is no test if the slice says nothing at that path. */
type Kind = (slice: Rule, steps: Step[], compiler: Compiler) => Test[];

const byValue: Kind = (slice, steps, compiler) => {
  const having =
    (holds: (node: Node) => boolean): Test =>
    (item, trial) =>
      nodesAt(item, steps, trial).some(holds);
  const url = steps.length === 1 && steps[0]?.argument === 'url' && extensionUrlOf(slice);
  if (url) return [having(({ value }) => value === url)];

  const rules = rulesAt(slice, steps, compiler);
  const stated = rules.flatMap(({ element }) =>
    STATED_VALUES.flatMap(({ choice, holds }) => {
      const wanted = choiceIn(element, choice);
      return wanted === undefined ? [] : having(({ value }) => holds(value, wanted));
    }),
  );
  if (stated.length > 0) return stated;
  return rules.flatMap(({ element: { binding } }) => {
    if (binding?.strength !== 'required' || !binding.valueSet) return [];
    const codes = compiler.terminology.expand(binding.valueSet);
    return having((node) => codes.admits(node));
  });
};

const byPresence: Kind = (slice, steps, compiler) => {
  const rules = rulesAt(slice, steps, compiler);
  const isWanted = rules.some(isRequired);
  if (!isWanted && !rules.some(({ element }) => element.max === '0')) return [];
  return [(item, trial) => nodesAt(item, steps, trial).length > 0 === isWanted];
};

const byType: Kind = (slice, steps, compiler) => {
  const isTarget = steps.at(-1)?.kind === 'resolve';
  const path = isTarget ? steps.slice(0, -1) : steps;
  const [rule] = rulesAt(slice, path, compiler);
  if (!rule) return [];
  const types = isTarget ? knownTargets(rule, compiler).map(({ type }) => type) : typesOf(rule);
  // A reference shows its target's type, whether or not the target can be had.
  const isFit = (node: Node, trial: Trial): boolean =>
    types.some((type) => isOfType((isTarget && trial.targetType(node)) || node.type, type));
  return [(item, trial) => nodesAt(item, path, trial).some((node) => isFit(node, trial))];
};

const byProfile: Kind = (slice, steps, compiler) => {
  const isTarget = steps.at(-1)?.kind === 'resolve';
  const [rule] = rulesAt(slice, isTarget ? steps.slice(0, -1) : steps, compiler);
  if (!rule) return [];
  const allowed = isTarget
    ? knownTargets(rule, compiler)
    : typesOf(rule).flatMap((type): Target[] => {
        const profiles = profilesOf(rule, type, compiler);
        return profiles.length > 0 ? profiles.map(asTarget) : [{ type }];
      });
  const isFit = (node: Node, trial: Trial): boolean =>
    allowed.some(
      ({ type, profile }) =>
        isOfType(node.type, type) &&
        (!profile || errorsIn(trial.against(profile, node)).length === 0),
    );
  return [(item, trial) => nodesAt(item, steps, trial).some((node) => isFit(node, trial))];
};

const KINDS: Readonly<Record<string, Kind>> = {
  value: byValue,
  pattern: byValue,
  exists: byPresence,
  type: byType,
  profile: byProfile,
};

/** Without discriminators, an item belongs to the slice whose rules it meets. */
export function membershipOf(
  slice: Rule,
  discriminators: readonly Discriminator[],
  compiler: Compiler,
): Test {
  if (discriminators.length === 0) {
    const check = compiler.checkOf(slice);
    return (item, trial) => errorsIn(check(item, trial)).length === 0;
  }
  const tests = discriminators.flatMap(({ type, path }) => {
    const steps = stepsOf(path);
    if (steps.some(({ kind }) => kind === 'resolve')) compiler.followsLinks = true;
    return KINDS[type]?.(slice, steps, compiler) ?? [];
  });
  if (tests.length === 0) {
    const paths = discriminators.map(({ path }) => path).join(' or ');
    throw new Unenforceable(`nothing that is loaded tells the slice by its ${paths}`);
  }
  return (item, trial) => tests.every((test) => test(item, trial));
}

function asTarget(profile: LoadedProfile): Target {
  return { type: profile.definition.type, profile };
}

function knownTargets(rule: Rule, compiler: Compiler): Target[] {
  const targets = targetsOf(rule, compiler);
  if (targets.some(({ type }) => type === 'Resource'))
    throw new Unenforceable('the slice is told by its target, which may be of any type');
  return targets;
}
