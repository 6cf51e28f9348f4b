// The types that an element may have, and the profiles of a data type, extension or resource.
import {
  enforceable,
  fault,
  nearest,
  Unenforceable,
  type Aspect,
  type Check,
  type Compiler,
  type LoadedProfile,
} from '../check.js';
import { CORE, coreType, partsOf } from '../library.js';
import { isOfType } from '../node.js';
import type { Rule } from '../rule.js';

/** Only a choice, or an element that holds a resource, can have another type than R4 gives it. */
export const allowedTypes: Aspect = (rule) => {
  const codes = typesOf(rule);
  const isOpen = rule.element.path.endsWith('[x]') || codes.some(isResourceCode);
  if (!isOpen || codes.length === 0) return [];
  const demand = `requires ${rule.name} to be of the type ${codes.join(' or ')}`;
  return [
    ({ type, path }) =>
      codes.some((code) => isOfType(type, code))
        ? []
        : [fault(rule, 'structure', path, `${demand}, not ${type}: change it.`)],
  ];
};

/** A type with several profiles must meet one of them. */
export const typeProfiles: Aspect = (rule, compiler) =>
  typesOf(rule).flatMap((code) =>
    enforceable(rule, compiler, () => profilesOf(rule, code, compiler))
      .filter((profiles) => profiles.length > 0)
      .map((profiles): Check => (node, trial) => {
        if (!isOfType(node.type, code)) return [];
        const fitting = profiles.filter(({ definition }) => definition.type === node.type);
        if (fitting.length > 0) return nearest(fitting.map((own) => trial.against(own, node)));
        const wanted = profiles.map(({ root }) => root.profile).join(' or ');
        const demand = `requires ${rule.name} to be a ${wanted}, not a ${node.type}: change it.`;
        return [fault(rule, 'structure', node.path, demand)];
      }),
  );

export function typesOf({ element }: Rule): string[] {
  return [...new Set(element.type?.map(({ code }) => code))];
}

/** The profiles of which one of a rule's types must meet one. There are none if R4's own will do. */
export function profilesOf(rule: Rule, code: string, compiler: Compiler): LoadedProfile[] {
  const own = `${CORE}/StructureDefinition/${code}`;
  const urls = (rule.element.type ?? [])
    .filter((type) => type.code === code)
    .flatMap(({ profile }) => profile ?? own);
  if (urls.some((url) => partsOf(url).url === own)) return [];
  return urls.map((url) => {
    const profile = compiler.profile(url);
    if (!profile) {
      const kind = code === 'Extension' ? 'extension' : 'profile';
      throw new Unenforceable(`the ${kind} ${url} is not loaded`);
    }
    if (!isOfType(profile.definition.type, code))
      throw new Unenforceable(`${url} is no profile of ${code}`);
    return profile;
  });
}

function isResourceCode(code: string): boolean {
  return coreType(`${CORE}/StructureDefinition/${code}`) !== undefined;
}
