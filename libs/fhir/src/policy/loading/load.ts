import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { StartupError } from '#documents';
import type { LoadedProfile } from '../check.js';
import type { Definition, ImplementationGuide } from '../definitions.js';
import { coreType, Library } from '../library.js';
import { Policy } from '../policy.js';
import { isProfile, Profiles, type Gap } from '../profiles.js';
import { Contents, type Filed } from './contents.js';
import { filesAt, type Remarks } from './files.js';

export interface LoadedPolicy {
  policy: Policy;
  /** The constraints that cannot be enforced. */
  gaps: Gap[];
  /** What was left out, and why. */
  notes: string[];
  /** The URLs of the profiles that their types are bound to. */
  bindings: string[];
  /** The same in every process that has the same policy. */
  digest: string;
}

/** A package for another release would have a fault in every file. */
const MAX_FAULTS = 20;

export async function load(path: string): Promise<LoadedPolicy> {
  const remarks: Remarks = { faults: [], notes: [] };
  const { faults, notes } = remarks;
  const contents = new Contents(await filesAt(path, remarks), remarks);
  const definitions = withOwnIds(withoutCopies(contents.definitions, faults));
  if (definitions.length === 0 && faults.length === 0)
    faults.push(`${path} has no StructureDefinition, ValueSet or CodeSystem.`, ...notes);
  stopIfAny(faults);

  const profiles = compiled(definitions, faults);
  const bound = [
    ...new Set(contents.guides.flatMap((guide) => bindingsIn(guide, profiles, remarks))),
  ];
  stopIfAny(faults);

  const bindings = bound.map(({ definition }) => definition.url);
  const hash = createHash('sha256').update(bindings.join());
  for (const { resource } of definitions) hash.update(JSON.stringify(resource));
  const digest = hash.digest('hex').slice(0, 16);
  return { policy: new Policy(profiles, bound), gaps: profiles.gaps, notes, bindings, digest };
}

function compiled(definitions: Filed<Definition>[], faults: string[]): Profiles {
  const profiles = new Profiles(new Library(definitions.map(({ resource }) => resource)));
  const attempt = <T>(file: string, step: () => T): Filed<T>[] => {
    try {
      return [{ file, resource: step() }];
    } catch (error) {
      faults.push(`${file}: The profile cannot be used: ${(error as Error).message}.`);
      return [];
    }
  };
  const added = definitions.flatMap(({ file, resource }) =>
    resource.resourceType === 'StructureDefinition' && isProfile(resource)
      ? attempt(file, () => profiles.add(resource))
      : [],
  );
  for (const { file, resource } of added) attempt(file, () => profiles.compile(resource));
  return profiles;
}

/** A binding that could not be kept would let every record of its type through, so it stops the start. */
function bindingsIn(
  { file, resource }: Filed<ImplementationGuide>,
  profiles: Profiles,
  { faults, notes }: Remarks,
): LoadedProfile[] {
  return (resource.global ?? []).flatMap(({ type, profile: url }) => {
    if (coreType(url) === type) {
      notes.push(
        `${file} binds ${type} to R4’s own definition, which asks nothing more. A changed copy needs a url of its own.`,
      );
      return [];
    }
    const profile = profiles.profile(url);
    if (profile?.definition.type === type) return profile;
    const state = profile ? `a profile of ${profile.definition.type}` : 'not loaded';
    faults.push(`${file}: It binds ${type} to ${url}, which is ${state}.`);
    return [];
  });
}

/** A package may be there both packed and unpacked. Two files that disagree are another matter. */
function withoutCopies(definitions: Filed<Definition>[], faults: string[]): Filed<Definition>[] {
  const known = new Map<string, Filed<Definition>>();
  for (const definition of definitions) {
    const { resourceType, url, version } = definition.resource;
    const name = `${resourceType} ${url}${version ? `|${version}` : ''}`;
    const first = known.get(name) ?? definition;
    known.set(name, first);
    if (!isDeepStrictEqual(first.resource, definition.resource))
      faults.push(`${definition.file}: It defines the ${name} otherwise than ${first.file} does.`);
  }
  return [...known.values()];
}

/** Each is read by its id, which a file may lack, and which two packages or versions may share. */
function withOwnIds(definitions: Filed<Definition>[]): Filed<Definition>[] {
  const taken = new Set<string>();
  return definitions.map(({ file, resource }) => {
    const { resourceType, url } = resource;
    const wanted = (resource as { id?: string }).id ?? /[A-Za-z0-9.-]{1,64}$/.exec(url)?.[0] ?? '1';
    let id = wanted;
    for (let n = 2; taken.has(`${resourceType}/${id}`); n++) id = `${wanted.slice(0, 58)}-${n}`;
    taken.add(`${resourceType}/${id}`);
    return { file, resource: { ...resource, id } };
  });
}

function stopIfAny(faults: string[]): void {
  if (faults.length === 0) return;
  const more = faults.length > MAX_FAULTS ? [`And ${faults.length - MAX_FAULTS} more.`] : [];
  const lines = [...faults.slice(0, MAX_FAULTS), ...more].map((line) => `  ${line}`);
  throw new StartupError(
    ['The policy in CARTULARY_POLICY_DIR (--policy-dir) cannot be used.', ...lines].join('\n'),
  );
}
