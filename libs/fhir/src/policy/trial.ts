import { identifierName, PARTY_TYPES, typeInUrl, type Resource } from '#documents';
import { definitionOf, isResourceType } from '../definitions/definitions.js';
import type { Finding, LoadedProfile } from './check.js';
import { Node } from './node.js';

/** The registered record that a reference names, or `Type?system|value`, if there is one. */
export type Records = (reference: string) => Resource | undefined;

/** Thrown by a check that needs a registered record where there is no way to ask for one. */
export class Undecided extends Error {}

/** One resource's examination: what has been judged so far, and where its references lead. */
export class Trial {
  /** Whether a check was left out, for want of the registry's records. */
  isPartial = false;
  /** Whether a Bundle's own profile holds the entries. The registry does not apply that again. */
  isBundleHeld = false;
  private readonly judged = new Map<Node, Map<LoadedProfile, Finding[]>>();
  private readonly indexes = new Map<Node, Map<string, Node>>();
  private readonly registered = new Map<string, Node | undefined>();

  constructor(
    readonly subject: Node,
    readonly records?: Records,
  ) {}

  /** Each node meets each profile once. One that is reached again through itself is taken to conform. */
  against(profile: LoadedProfile, node: Node): Finding[] {
    const known = this.judged.get(node) ?? new Map<LoadedProfile, Finding[]>();
    this.judged.set(node, known);
    if (!known.has(profile)) known.set(profile, []).set(profile, profile.check(node, this));
    return known.get(profile) ?? [];
  }

  /** Runs a check that may follow references. The registry repeats one that cannot be decided here. */
  ifDecidable(check: () => Finding[]): Finding[] {
    try {
      return check();
    } catch (error) {
      if (!(error instanceof Undecided)) throw error;
      this.isPartial = true;
      return [];
    }
  }

  /** The resource that a Reference, or a URL, points to. Another server's is never fetched. */
  target(link: Node, types = targetsAt(link)): Node | undefined {
    const url = urlOf(link);
    // A conditional entry may turn out to mean a registered record, and not what it holds.
    const isOpen =
      !this.records &&
      !this.isBundleHeld &&
      this.entryOf(link)?.children('request')[0]?.text('ifNoneExist');
    const near = isOpen ? undefined : this.nearTarget(link);
    if (near || url.startsWith('#')) return near;
    const [identifier] = url ? [] : link.children('identifier');
    const name =
      identifier &&
      identifierName({ system: identifier.text('system'), value: identifier.text('value') });
    if (!url && !name) return undefined;
    const names = name ? types.map((type) => `${type}?${name}`) : [url];
    return names.map((own) => this.record(own)).find(Boolean);
  }

  private record(name: string): Node | undefined {
    if (!this.records) throw new Undecided();
    if (!this.registered.has(name)) {
      const record = this.records(name);
      this.registered.set(name, record && Node.of(record, record.resourceType));
    }
    return this.registered.get(name);
  }

  /** The type of that resource, as far as the request shows it. */
  targetType(link: Node): string | undefined {
    const request = this.entryOf(link)?.children('request')[0];
    const url = request?.text('url') ?? urlOf(link);
    return [
      this.nearTarget(link)?.type,
      /^([A-Za-z]+)\?/.exec(url)?.[1] ?? typeInUrl(url),
      link.text('type')?.split('/').at(-1),
    ].find(isResourceType);
  }

  /** The entry that a link means, in the bundle that it is part of. */
  entryOf(link: Node): Node | undefined {
    const own = link.container.place?.parent;
    const url = urlOf(link).replace(/\/_history\/[^/]+$/, '');
    if (!url || own?.type !== 'Bundle.entry') return undefined;
    const entries = this.indexOf(own.resource);
    return entries.get((own.text('fullUrl')?.replace(TAIL, '') ?? '') + url) ?? entries.get(url);
  }

  private nearTarget(link: Node): Node | undefined {
    const url = urlOf(link);
    if (url.startsWith('#')) return this.indexOf(link.container).get(url);
    const entry = this.entryOf(link);
    return entry && !isPatch(entry) ? entry.children('resource')[0] : undefined;
  }

  /** A bundle's entries, or another resource's contained ones, by each link that can mean them. */
  private indexOf(resource: Node): Map<string, Node> {
    const index =
      this.indexes.get(resource) ??
      new Map(resource.type === 'Bundle' ? entriesIn(resource) : containedIn(resource));
    this.indexes.set(resource, index);
    return index;
  }
}

/** The types of party that a reference by identifier may mean. */
function targetsAt(link: Node): readonly string[] {
  const { parent, key = '' } = link.place ?? {};
  const stated = link.text('type')?.split('/').at(-1);
  const allowed = definitionOf(parent?.type ?? '').properties.get(key)?.element.targets;
  return stated ? [stated] : (allowed ?? PARTY_TYPES);
}

/** What follows the base in a RESTful URL. */
const TAIL = /(?<=^|\/)[A-Z][A-Za-z]+\/[A-Za-z0-9.-]{1,64}$/;

export function urlOf(link: Node): string {
  return typeof link.value === 'string' ? link.value : (link.text('reference') ?? '');
}

/** The resource of such an entry is the change, and not the record. */
export function isPatch(entry: Node): boolean {
  return entry.children('request')[0]?.text('method') === 'PATCH';
}

function entriesIn(bundle: Node): [string, Node][] {
  return bundle.children('entry').flatMap((entry) => {
    const [resource] = entry.children('resource');
    const id = resource?.text('id');
    const url = entry.text('fullUrl') ?? (resource && id && `${resource.type}/${id}`);
    const names = url ? [url, ...(TAIL.exec(url) ?? [])] : [];
    return names.map((name): [string, Node] => [name, entry]);
  });
}

function containedIn(container: Node): [string, Node][] {
  const contained = container.children('contained');
  return [
    ['#', container],
    ...contained.map((item): [string, Node] => [`#${item.text('id') ?? '#'}`, item]),
  ];
}
