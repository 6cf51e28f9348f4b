// What a reference may point to, and how.
import {
  errorsIn,
  fault,
  nearest,
  type Aspect,
  type Check,
  type Compiler,
  type Finding,
  type LoadedProfile,
} from '../check.js';
import type { TypeReference } from '../definitions.js';
import { coreType } from '../library.js';
import { isOfType, type Node } from '../node.js';
import type { Rule } from '../rule.js';
import { urlOf, type Trial } from '../trial.js';

export interface Target {
  type: string;
  profile?: LoadedProfile;
}

export const targets: Aspect = (rule, compiler) => {
  const allowed = targetsOf(rule, compiler);
  if (allowed.length === 0) return [];
  const types = [...new Set(allowed.map(({ type }) => type))].join(' or ');

  const isProfiled = allowed.some(({ profile }) => profile);
  const check: Check = (link, trial) => {
    if (link.type !== 'Reference') return [];
    // One by identifier means the party that has that, among the types that it may be.
    const meant = (): string | undefined =>
      isProfiled && !urlOf(link)
        ? trial.target(
            link,
            allowed.map((target) => target.type),
          )?.type
        : undefined;
    const type = trial.targetType(link) ?? meant();
    if (!type) return [];
    const fitting = allowed.filter((target) => isOfType(type, target.type));
    if (fitting.length === 0) {
      const demand = `lets ${rule.name} refer only to ${types}, and this refers to ${type}: change the reference.`;
      return [fault(rule, 'structure', link.path, demand)];
    }
    const profiles = fitting.flatMap(({ profile }) => profile ?? []);
    // A registered record is judged by itself, or one reference could bring in the whole registry.
    if (profiles.length < fitting.length || link.root !== trial.subject) return [];
    return targetFindings(rule, link, profiles, trial);
  };
  return [(link, trial) => trial.ifDecidable(() => check(link, trial))];
};

/** Of a profile that is not loaded, not even the type is known, so it stands for any resource. */
export function targetsOf(rule: Rule, compiler: Compiler): Target[] {
  const { type = [] } = rule.element;
  const profiled = (code: string): string[] =>
    type.flatMap((item) => (item.code === code && item.targetProfile) || []);
  if (profiled('canonical').some((url) => !coreType(url)))
    compiler.gap(rule, 'the target of a canonical URL is not looked up');

  return profiled('Reference').map((url) => {
    const core = coreType(url);
    if (core) return { type: core };
    const profile = compiler.profile(url);
    if (profile) compiler.followsLinks = true;
    else compiler.gap(rule, `the target profile ${url} is not loaded`);
    return { type: profile?.definition.type ?? 'Resource', profile };
  });
}

function targetFindings(
  rule: Rule,
  link: Node,
  profiles: LoadedProfile[],
  trial: Trial,
): Finding[] {
  const target = trial.target(
    link,
    profiles.map(({ definition }) => definition.type),
  );
  if (!target) return [];
  const errors = errorsIn(nearest(profiles.map((profile) => trial.against(profile, target))));
  if (errors.length === 0) return [];

  const places = errors
    .map(({ problem }) => problem.expression ?? '')
    .filter((path) => path.startsWith(target.path))
    .map((path) => target.type + path.slice(target.path.length));
  const wanted = profiles.map(({ root }) => root.profile).join(' or ');
  const demand = `requires ${rule.name} to refer to a ${wanted}: correct that ${target.type} at ${[...new Set(places)].slice(0, 5).join(', ')}.`;
  // The findings quote values, which a sender is shown only if they are the sender's own.
  const details = target.root === trial.subject ? errors : [];
  return [fault(rule, 'invalid', link.path, demand), ...details];
}

interface Manner {
  holds(url: string, link: Node, trial: Trial): boolean;
  /** Completes the sentence "It must refer …". */
  how: string;
}

/** The codes of `aggregation` and of `versioning`. */
const MANNERS: Readonly<Record<string, Manner>> = {
  contained: { how: 'to a contained resource', holds: (url) => url.startsWith('#') },
  referenced: { how: 'to a resource that is not contained', holds: (url) => !url.startsWith('#') },
  bundled: {
    how: 'to an entry of the same bundle',
    // What is registered has left its bundle behind.
    holds: (url, link, trial) => (trial.records ? !url.startsWith('#') : !!trial.entryOf(link)),
  },
  specific: { how: 'to one version', holds: (url) => /^#|\/_history\//.test(url) },
  independent: { how: 'to no one version', holds: (url) => !url.includes('/_history/') },
};

export const manners: Aspect = (rule) => {
  const references = rule.element.type?.filter(({ code }) => code === 'Reference') ?? [];
  const listed = (codes: (type: TypeReference) => string[] | string | undefined): Manner[] =>
    references.flatMap((type) => codes(type) ?? []).flatMap((code) => MANNERS[code] ?? []);

  return [listed(({ aggregation }) => aggregation), listed(({ versioning }) => versioning)]
    .filter((allowed) => allowed.length > 0)
    .map((allowed): Check => (link, trial) => {
      const url = link.type === 'Reference' && urlOf(link);
      if (!url || allowed.some((manner) => manner.holds(url, link, trial))) return [];
      const demand = `requires ${rule.name} to refer ${allowed.map(({ how }) => how).join(', or ')}: change the reference.`;
      return [fault(rule, 'structure', link.path, demand)];
    });
};
