// Goes through a resource, and finds what holds each part of it: a binding, a claim, or an extension's URL.
import {
  distinct,
  isAbsolute,
  MAX_PROBLEMS,
  quote,
  Refusal,
  URI_SYSTEM,
  type Problem,
} from '#documents';
import { errorsIn, type Compiler, type Finding, type LoadedProfile } from './check.js';
import { partsOf } from './library.js';
import type { Node } from './node.js';
import { isPatch, type Trial } from './trial.js';

export type Compiled = Pick<Compiler, 'library' | 'terminology' | 'followsLinks' | 'profile'>;

/** What is so of a node because of where it stands. */
interface Standing {
  /** Whether the profiles that are bound to types apply. */
  isBound: boolean;
  /** Whether it is part of a resource that some profile holds. */
  isHeld: boolean;
}

/** With this many errors there is no point in looking for more, or in asking which are old. */
const MAX_ERRORS = 10 * MAX_PROBLEMS;

export class Survey {
  /** By the path of the resource, or the bundle entry's resource, whose profiles found them. */
  readonly findings = new Map<string, Finding[]>();
  private errors = 0;

  constructor(
    private readonly compiled: Compiled,
    private readonly bindings: readonly LoadedProfile[],
    private readonly trial: Trial,
  ) {}

  /** Holds a resource to its own profiles. Returns whether it has any. */
  hold(resource: Node, isBound: boolean, asked: LoadedProfile[] = []): boolean {
    const claims = resource.children('meta').flatMap((meta) => meta.children('profile'));
    const profiles = [
      ...this.bindings.filter(({ definition }) => isBound && definition.type === resource.type),
      ...asked,
      ...claims.flatMap((claim) => this.claimed(claim, resource) ?? []),
    ];
    if (resource.type === 'Bundle' && profiles.length > 0) this.trial.isBundleHeld = true;
    for (const profile of profiles) this.add(resource, this.trial.against(profile, resource));
    return profiles.length > 0;
  }

  /** The same for a node and all that is in it. */
  visit(node: Node, outer: Standing, asked?: LoadedProfile[]): void {
    // A document's content and a patch are no records, so only their own claims hold them.
    const isBound = outer.isBound && !isDocumentOrPatch(node);
    const isHeld = (node.isResource && this.hold(node, isBound, asked)) || outer.isHeld;
    if (node.type === 'Extension') this.extension(node);
    if (node.type === 'Identifier' && isHeld) this.identifier(node);
    if (node.type === 'Coding' && isHeld) this.coding(node);
    for (const child of node.elements) this.visit(child, { isBound, isHeld });
  }

  /** A claim to a profile of which no version is loaded is no concern of the policy's. */
  private claimed({ value, path }: Node, resource: Node): LoadedProfile | undefined {
    const canonical = typeof value === 'string' ? value : '';
    const { url, version } = partsOf(canonical);
    if (!this.compiled.profile(url)) return undefined;
    const profile = this.compiled.profile(canonical);
    if (profile?.definition.type === resource.type) return profile;

    const versions = this.compiled.library
      .versions('StructureDefinition', url)
      .map((own) => own.version ?? 'one with no version');
    const message = profile
      ? `${quote(url)} is a profile of ${profile.definition.type}, not of ${resource.type}: remove the claim.`
      : `The policy has this profile as ${versions.join(' and ')}, and not as ${quote(version)}: claim what it has, or leave out the version.`;
    this.refuse(resource, { type: 'invalid', expression: path, message });
    return undefined;
  }

  private extension(node: Node): void {
    const profile = this.compiled.profile(node.text('url') ?? '');
    if (!profile?.placement) return;
    this.add(node, profile.placement(node, this.trial));
    this.add(node, this.trial.against(profile, node));
  }

  /** R4 says this in prose, so no snapshot has it, yet to conform to a profile is to conform to R4. */
  private identifier(node: Node): void {
    const value = node.text('value');
    if (node.text('system') !== URI_SYSTEM || value === undefined || isAbsolute(value)) return;
    const message = `In the system ${URI_SYSTEM} a value is a full URI, and ${quote(value)} is not: begin it with its scheme, as in urn:oid:.`;
    this.refuse(node, { type: 'value', expression: `${node.path}.value`, message });
  }

  /** Whatever the binding, a code must be one that its own system has. */
  private coding(node: Node): void {
    const [system = '', version, code] = ['system', 'version', 'code'].map((name) =>
      node.text(name),
    );
    const lists = this.compiled.terminology.wholeSystem(system, version);
    const isExcused = code === undefined && node.children('code').length > 0;
    if (
      lists.length === 0 ||
      isExcused ||
      lists.some((codes) => codes.has({ system, code: code ?? '' }))
    )
      return;
    const message = `The code system ${system} has no code ${quote(code ?? '')}: give one that it has.`;
    this.refuse(node, { type: 'code-invalid', expression: `${node.path}.code`, message });
  }

  private refuse(node: Node, problem: Problem): void {
    this.add(node, [{ severity: 'error', problem }]);
  }

  private add({ container: { path } }: Node, findings: Finding[]): void {
    const known = this.findings.get(path) ?? [];
    for (const finding of findings) known.push(finding);
    this.findings.set(path, known);
    this.errors += errorsIn(findings).length;
    if (this.errors <= MAX_ERRORS) return;
    const errors = errorsIn([...this.findings.values()].flat());
    throw new Refusal(distinct(errors.map(({ problem }) => problem)));
  }
}

function isDocumentOrPatch(node: Node): boolean {
  if (node.type === 'Bundle') return node.text('type') === 'document';
  return node.type === 'Bundle.entry' && isPatch(node);
}
