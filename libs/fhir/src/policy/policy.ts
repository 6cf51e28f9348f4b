import { distinct, quote, type Problem, type Resource } from '#documents';
import { Budget } from './budget.js';
import type { Compiler, Finding, LoadedProfile } from './check.js';
import type { Definition } from './definitions.js';
import { Library, partsOf } from './library.js';
import { Node } from './node.js';
import { isPatch, Trial, type Records } from './trial.js';

type Compiled = Pick<Compiler, 'library' | 'followsLinks' | 'profile'>;

export interface Judging {
  /** The URL of a loaded profile to hold it to, beside its own. */
  profile?: string;
  /** Without them, what a profile asks of registered records is left out. */
  records?: Records;
  /** For a form that nobody wrote: only the profiles of the resource itself apply. */
  isDerived?: boolean;
  /** Shared by the judgements of one request. */
  budget?: Budget;
}

export interface Judgement {
  problems: Problem[];
  warnings: Problem[];
  /** The problems again, by the path of the resource, or bundle entry's, whose profiles found them. */
  byResource: ReadonlyMap<string, Problem[]>;
  /** Whether anything was left out for want of the registry's records. */
  isPartial: boolean;
}

const NOTHING: Compiled = {
  library: new Library([]),
  followsLinks: false,
  profile: () => undefined,
};

/** A domain's own profiles, and the types that it binds to them. An empty one allows everything. */
export class Policy {
  constructor(
    private readonly compiled = NOTHING,
    private readonly bindings: readonly LoadedProfile[] = [],
  ) {}

  get definitions(): readonly Definition[] {
    return this.compiled.library.definitions;
  }

  get isEmpty(): boolean {
    return this.definitions.length === 0;
  }

  /** Whether a verdict can depend on what a resource refers to. */
  get followsLinks(): boolean {
    return this.compiled.followsLinks;
  }

  /** The type that a loaded profile is for. */
  typeOf(canonical: string): string | undefined {
    return this.compiled.profile(canonical)?.definition.type;
  }

  /** The URLs of the profiles that a type may claim. */
  profilesOf(type: string): string[] {
    return [...new Set(this.definitions.map(({ url }) => url))].filter(
      (url) => this.typeOf(url) === type,
    );
  }

  /** The URLs of the profiles that a type is held to, whatever it claims. */
  boundTo(type: string): string[] {
    return this.boundProfiles(type).map(({ definition }) => definition.url);
  }

  /** Whether a resource's type or claims hold it to anything. */
  holds({ resourceType, meta }: Resource): boolean {
    const claims = (meta?.profile ?? []).filter(Boolean);
    return this.boundTo(resourceType).length > 0 || claims.some((url) => this.isKnown(url));
  }

  /** Judges a resource whose structure is valid, with all the resources in it. */
  judge(resource: Resource, path: string, judging: Judging = {}): Judgement {
    const trial = new Trial(Node.of(resource, path), judging.records);
    const found = new Map<string, Finding[]>();
    const visit = (node: Node, isBound: boolean): void => {
      // A document's content and a patch are no records, so only their own claims hold them.
      const bound = isBound && !isDocumentOrPatch(node);
      const owner = node.container.path;
      const own = this.findingsAt(node, trial, bound, node.place ? undefined : judging.profile);
      if (own.length > 0) found.set(owner, (found.get(owner) ?? []).concat(own));
      if (!judging.isDerived) for (const child of node.elements) visit(child, bound);
    };
    if (!this.isEmpty)
      (judging.budget ?? new Budget()).spend(path, () => visit(trial.subject, true));

    const all = [...found.values()].flat();
    return {
      problems: problemsIn(all, 'error'),
      warnings: problemsIn(all, 'warning'),
      byResource: new Map([...found].map(([at, own]) => [at, problemsIn(own, 'error')])),
      isPartial: trial.isPartial,
    };
  }

  private findingsAt(node: Node, trial: Trial, isBound: boolean, asked?: string): Finding[] {
    if (node.type === 'Extension') {
      const profile = this.compiled.profile(node.text('url') ?? '');
      if (!profile?.placement) return [];
      return [...profile.placement(node, trial), ...trial.against(profile, node)];
    }
    if (!node.isResource) return [];
    const claims = node.children('meta').flatMap((meta) => meta.children('profile'));
    const profiles = [
      ...(isBound ? this.boundProfiles(node.type) : []),
      ...[this.compiled.profile(asked ?? '') ?? []].flat(),
    ];
    return [
      ...profiles.flatMap((profile) => trial.against(profile, node)),
      ...claims.flatMap((claim) => this.claimFindings(claim, node, trial)),
    ];
  }

  private claimFindings({ value, path }: Node, resource: Node, trial: Trial): Finding[] {
    if (typeof value !== 'string' || !this.isKnown(value)) return [];
    const profile = this.compiled.profile(value);
    if (profile?.definition.type === resource.type) return trial.against(profile, resource);
    const versions = this.compiled.library
      .versions('StructureDefinition', partsOf(value).url)
      .map(({ version }) => version ?? 'one with no version');
    const message = profile
      ? `${quote(value)} is a profile of ${profile.definition.type}, not of ${resource.type}: remove the claim.`
      : `The policy has this profile as ${versions.join(' and ')}, and not as ${quote(partsOf(value).version)}: claim what it has, or leave out the version.`;
    return [{ severity: 'error', problem: { type: 'invalid', expression: path, message } }];
  }

  /** Whether some version of a profile is loaded. */
  private isKnown(canonical: string): boolean {
    return this.compiled.profile(partsOf(canonical).url) !== undefined;
  }

  private boundProfiles(type: string): LoadedProfile[] {
    return this.bindings.filter(({ definition }) => definition.type === type);
  }
}

function isDocumentOrPatch(node: Node): boolean {
  if (node.type === 'Bundle') return node.text('type') === 'document';
  return node.type === 'Bundle.entry' && isPatch(node);
}

function problemsIn(findings: Finding[], wanted: Finding['severity']): Problem[] {
  return distinct(
    findings.flatMap(({ severity, problem }) => (severity === wanted ? problem : [])),
  );
}
