// A discriminator's path is followed twice: through a slice's rules, and through each item.
import { isObject } from '#documents';
import { Unenforceable, type Compiler } from '../check.js';
import { choiceIn } from '../definitions.js';
import { partsOf } from '../library.js';
import { isOfType, type Node } from '../node.js';
import type { Rule } from '../rule.js';
import type { Trial } from '../trial.js';
import { targetsOf } from './references.js';

/** The little of FHIRPath that a discriminator may use. */
export interface Step {
  kind: 'child' | 'extension' | 'ofType' | 'resolve';
  /** The name, URL or type. */
  argument: string;
}

const STEPS: [kind: Step['kind'], pattern: RegExp][] = [
  ['child', /^`?(\w+)`?(?:\[x\])?$/],
  ['extension', /^extension(?:\(|\.where\(url ?= ?)['"](.+)['"]\)$/],
  ['ofType', /^(?:ofType|as)\((?:FHIR\.)?(\w+)\)$/],
  ['resolve', /^resolve\(\)$/],
];

export function stepsOf(path: string): Step[] {
  const parts = path.match(/(?:extension\.where)?(?:\([^)]*\)|[^.])+/g) ?? [];
  return parts
    .filter((part) => part !== '$this')
    .map((part) => {
      const [kind, pattern] = STEPS.find(([, form]) => form.test(part)) ?? [];
      if (!kind) throw new Unenforceable(`the discriminator path ${path} is not supported`);
      return { kind, argument: pattern?.exec(part)?.[1] ?? '' };
    });
}

export function nodesAt(item: Node, steps: readonly Step[], trial: Trial): Node[] {
  const follow = (node: Node, { kind, argument }: Step): Node | Node[] => {
    if (kind === 'child') return node.children(argument);
    if (kind === 'resolve') return trial.target(node) ?? [];
    if (kind === 'ofType') return isOfType(node.type, argument) ? node : [];
    return node.children('extension').filter((extension) => extension.text('url') === argument);
  };
  return steps.reduce((nodes, step) => nodes.flatMap((node) => follow(node, step)), [item]);
}

/** The rules that speak of the element at a path, in the slice or in a profile that it names. */
export function rulesAt(slice: Rule, steps: readonly Step[], compiler: Compiler): Rule[] {
  const follow = (rule: Rule, { kind, argument }: Step): Rule[] => {
    if (kind === 'resolve')
      return targetsOf(rule, compiler).flatMap(({ profile }) => profile?.root ?? []);
    if (kind === 'ofType') {
      const typed = rule.slices.filter(({ element }) => element.type?.[0]?.code === argument);
      return [rule, ...typed];
    }
    const named = (name: string): Rule[] => rule.children.filter((child) => child.name === name);
    if (kind === 'extension')
      return named('extension').flatMap(({ slices }) =>
        slices.filter((own) => extensionUrlOf(own) === argument),
      );
    const required = named(argument).flatMap(({ slices }) => slices.filter(isRequired));
    return [...named(argument), ...required, ...partsOfValue(rule, argument)];
  };
  const withProfile = (rule: Rule): Rule[] => {
    const [only, other] = rule.element.type?.flatMap(({ profile }) => profile ?? []) ?? [];
    const profile = only && !other ? compiler.profile(only) : undefined;
    return profile ? [rule, profile.root] : [rule];
  };
  return steps.reduce(
    (rules, step) => rules.flatMap((rule) => follow(rule, step)).flatMap(withProfile),
    withProfile(slice),
  );
}

/** An extension is known by its URL even if its definition is not loaded. */
export function extensionUrlOf({ element, children }: Rule): string | undefined {
  const [type] = element.type ?? [];
  if (type?.code !== 'Extension') return undefined;
  const fixed = choiceIn(children.find(({ name }) => name === 'url')?.element ?? {}, 'fixed');
  if (typeof fixed === 'string') return fixed;
  return type.profile?.length === 1 ? partsOf(type.profile[0] ?? '').url : undefined;
}

export function isRequired({ element }: Rule): boolean {
  return (element.min ?? 0) > 0;
}

/** What a fixed value or a pattern says of one of its element's children, as rules of that child. */
function partsOfValue(rule: Rule, name: string): Rule[] {
  const value = choiceIn(rule.element, 'fixed') ?? choiceIn(rule.element, 'pattern');
  const parts = isObject(value) ? [value[name] ?? choiceIn(value, name) ?? []].flat() : [];
  return parts.map((patternElement: unknown) => {
    const element = { path: `${rule.element.path}.${name}`, min: 1, patternElement };
    return { ...rule, name, element, children: [], slices: [] };
  });
}
