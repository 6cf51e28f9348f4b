import { isDeepStrictEqual } from 'node:util';
import { definitionOf } from '../definitions/definitions.js';
import type { Aspect, Check, Compiler, LoadedProfile } from './check.js';
import { binding } from './checks/bindings.js';
import { invariants } from './checks/invariants.js';
import { childCheck } from './checks/lists.js';
import { placementOf } from './checks/placement.js';
import { manners, targets } from './checks/references.js';
import { allowedTypes, typeProfiles } from './checks/types.js';
import { bounds, maxLength, statedValues } from './checks/values.js';
import { choiceIn, type ElementDefinition, type StructureDefinition } from './definitions.js';
import { CORE, type Library } from './library.js';
import { rulesOf, type Rule } from './rule.js';
import { Terminology } from './terminology/terminology.js';

/** All that one item of an element is held to. */
const ASPECTS: readonly Aspect[] = [
  allowedTypes,
  typeProfiles,
  statedValues,
  maxLength,
  bounds,
  binding,
  targets,
  manners,
  invariants,
];

/** The extensions by which an element's definition states a constraint. */
const CONSTRAINING = /\/(regex|minLength|maxSize|mimeType|maxDecimalPlaces|\w*-allowedUnits)$/;

const STALE = 'the differential has what the snapshot lacks: generate the snapshot again';

/** Constraints on what a request need not show. */
const UNSEEN: [isSo: (element: ElementDefinition) => boolean, reason: string][] = [
  [
    (element) => element.path.endsWith('.size') && choiceIn(element, 'maxValue') !== undefined,
    'a limit on size holds only a size that the sender states: CARTULARY_MAX_DOCUMENT_SIZE limits the bytes',
  ],
  [
    ({ path, constraint = [] }) =>
      path === 'Binary.data' && constraint.some(({ key }) => key !== 'ele-1'),
    'an invariant on data holds only bytes that come in a Binary resource',
  ],
];

/** The constraints that cannot be enforced for one reason. */
export interface Gap {
  reason: string;
  /** For each element, the profiles in which it has such a constraint. */
  elements: Record<string, string[]>;
}

/** A library's profiles, compiled. Each is added first, since they refer to one another. */
export class Profiles implements Compiler {
  readonly terminology: Terminology;
  followsLinks = false;
  private readonly loaded = new Map<StructureDefinition | undefined, LoadedProfile>();
  private readonly checks = new Map<Rule, Check>();
  private readonly reasons = new Map<string, Gap['elements']>();
  private current?: Rule;

  constructor(readonly library: Library) {
    this.terminology = new Terminology(library);
  }

  get gaps(): Gap[] {
    return [...this.reasons].map(([reason, elements]) => ({ reason, elements }));
  }

  add(definition: StructureDefinition): LoadedProfile {
    const root = rulesOf(definition);
    const check: Check = (node, trial) => this.checkOf(root)(node, trial);
    const profile = { definition, root, check };
    this.loaded.set(definition, profile);
    return profile;
  }

  compile(profile: LoadedProfile): void {
    this.current = profile.root;
    this.checkOf(profile.root);
    for (const id of staleIn(profile.definition)) this.gap({ ...profile.root, id }, STALE);
    this.inherit(profile);
    if (profile.definition.type === 'Extension') profile.placement = placementOf(profile, this);
  }

  profile(canonical: string): LoadedProfile | undefined {
    return this.loaded.get(this.library.find('StructureDefinition', canonical));
  }

  checkOf(rule: Rule): Check {
    const known = this.checks.get(rule);
    if (known) return known;
    const parts: Check[] = [];
    const check: Check = (node, trial) => parts.flatMap((part) => part(node, trial));
    // It is known before its parts are, since an element may be defined by one above it.
    this.checks.set(rule, check);
    if (rule.element.max === '0') return check;

    for (const { url } of rule.element.extension ?? [])
      if (CONSTRAINING.test(url)) this.gap(rule, `the constraint ${url} is not supported`);
    for (const [isSo, reason] of UNSEEN) if (isSo(rule.element)) this.gap(rule, reason);
    parts.push(
      ...ASPECTS.flatMap((aspect) => aspect(rule, this)),
      ...this.childrenOf(rule).map((child) => childCheck(child, this)),
    );
    return check;
  }

  gap({ id, profile }: Rule, reason: string): void {
    const elements = this.reasons.get(reason) ?? {};
    elements[id] = [...new Set([...(elements[id] ?? []), profile])];
    this.reasons.set(reason, elements);
  }

  /** A whole snapshot repeats its parent's. One that has fewer elements leans on it. */
  private inherit(profile: LoadedProfile): void {
    const { definition, check } = profile;
    const parent = this.profile(definition.baseDefinition ?? '');
    const pathsOf = ({ snapshot }: StructureDefinition): string[] =>
      snapshot?.element.map(({ path }) => path) ?? [];
    const own = new Set(pathsOf(definition));
    if (parent?.definition.type !== definition.type) return;
    if (
      pathsOf(parent.definition).every((path) => own.has(path)) &&
      own.has(`${definition.type}.id`)
    )
      return;
    profile.check = (node, trial) => [...check(node, trial), ...trial.against(parent, node)];
  }

  /** A contentReference with a URL means R4's own element, which the structure is held to already. */
  private childrenOf(rule: Rule): Rule[] {
    const { contentReference = '' } = rule.element;
    if (rule.children.length > 0 || !contentReference.includes('#')) return rule.children;
    const [url = '', id = ''] = contentReference.split('#');
    const root = url ? this.profile(url)?.root : this.current;
    return (root && ruleAt(root, id))?.children ?? [];
  }
}

function ruleAt(rule: Rule, id: string): Rule | undefined {
  if (rule.id === id) return rule;
  const below = [...rule.children, ...rule.slices].filter((part) => id.startsWith(part.id));
  return below.map((part) => ruleAt(part, id)).find(Boolean);
}

/** The elements that were changed in the differential after the snapshot was made. */
function staleIn({ differential, snapshot }: StructureDefinition): string[] {
  const made = new Map(snapshot?.element.map((element) => [element.id ?? element.path, element]));
  return (differential?.element ?? []).flatMap((element) => {
    const id = element.id ?? element.path;
    const there = new Map(Object.entries(made.get(id) ?? element));
    const isStale = Object.entries(element).some(
      ([key, value]) =>
        /^(min|max|fixed|pattern)/.test(key) && !isDeepStrictEqual(value, there.get(key)),
    );
    return isStale ? id : [];
  });
}

/** Whether it constrains a type of R4's. A logical model does not, nor does R4's own definition. */
export function isProfile({ kind, derivation, type, url }: StructureDefinition): boolean {
  const isCore = url === `${CORE}/StructureDefinition/${type}`;
  // A copy of R4's own, under another URL, may still say that it specialises.
  const isNewType = derivation === 'specialization' && definitionOf(type).elements.length === 0;
  return !isCore && kind !== 'logical' && !isNewType;
}
