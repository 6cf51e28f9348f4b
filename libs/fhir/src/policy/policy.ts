import { abridged, distinct, type Problem, type Resource } from '#documents';
import { Budget } from './budget.js';
import type { Finding, LoadedProfile } from './check.js';
import type { Definition } from './definitions.js';
import { Library, partsOf } from './library.js';
import { Node } from './node.js';
import { Survey, type Compiled } from './survey.js';
import { Terminology } from './terminology/terminology.js';
import { Trial, type Records } from './trial.js';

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
  terminology: new Terminology(new Library([])),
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
    return this.bindings.flatMap(({ definition }) =>
      definition.type === type ? definition.url : [],
    );
  }

  /** Whether a resource's type or claims hold it to anything. */
  holds({ resourceType, meta }: Resource): boolean {
    const claims = (meta?.profile ?? []).filter(Boolean).map((claim) => partsOf(claim).url);
    return this.boundTo(resourceType).length > 0 || claims.some((url) => this.typeOf(url));
  }

  /** Judges a resource whose structure is valid, with all the resources in it. */
  judge(resource: Resource, path: string, judging: Judging = {}): Judgement {
    const trial = new Trial(Node.of(resource, path), judging.records);
    const survey = new Survey(this.compiled, this.bindings, trial);
    const asked = [this.compiled.profile(judging.profile ?? '') ?? []].flat();
    if (!this.isEmpty) {
      (judging.budget ?? new Budget()).spend(path, () =>
        judging.isDerived
          ? survey.hold(trial.subject, true, asked)
          : survey.visit(trial.subject, { isBound: true, isHeld: false }, asked),
      );
    }

    const found = survey.findings;
    const all = [...found.values()].flat();
    return {
      problems: problemsIn(all, 'error'),
      warnings: problemsIn(all, 'warning'),
      byResource: new Map([...found].map(([at, own]) => [at, problemsIn(own, 'error')])),
      isPartial: trial.isPartial,
    };
  }
}

function problemsIn(findings: Finding[], wanted: Finding['severity']): Problem[] {
  const own = findings.filter(({ severity }) => severity === wanted);
  return abridged(distinct(own.map(({ problem }) => problem)));
}
