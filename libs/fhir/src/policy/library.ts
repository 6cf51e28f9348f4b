import { isResourceType } from '../definitions/definitions.js';
import type { Definition, DefinitionType } from './definitions.js';

type Of<Type extends DefinitionType> = Extract<Definition, { resourceType: Type }>;

export const CORE = 'http://hl7.org/fhir';

/** The two parts of `url|version`. */
export function partsOf(canonical: string): { url: string; version?: string } {
  const [url = '', version] = canonical.split('|');
  return { url, version };
}

/** The type that a canonical URL names, if it is R4's own definition of a resource. */
export function coreType(canonical: string): string | undefined {
  const [, name = ''] = partsOf(canonical).url.split(`${CORE}/StructureDefinition/`);
  return isResourceType(name) || /^(Domain)?Resource$/.test(name) ? name : undefined;
}

/** Definitions, by their canonical URLs. */
export class Library {
  private readonly byUrl = new Map<string, Definition[]>();

  constructor(readonly definitions: readonly Definition[]) {
    for (const definition of definitions.toSorted(latestFirst)) {
      const { resourceType, url } = definition;
      this.byUrl.set(`${resourceType} ${url}`, [...this.versions(resourceType, url), definition]);
    }
  }

  /** The latest comes first. */
  versions<Type extends DefinitionType>(type: Type, url: string): Of<Type>[] {
    return (this.byUrl.get(`${type} ${url}`) ?? []) as Of<Type>[];
  }

  /** The latest version that fits: `|1.2` fits 1.2.3, and a URL alone fits any. */
  find<Type extends DefinitionType>(type: Type, canonical: string): Of<Type> | undefined {
    const { url, version: wanted } = partsOf(canonical);
    const versions = this.versions(type, url);
    return (
      versions.find(({ version }) => !wanted || version === wanted) ??
      versions.find(({ version }) => version?.startsWith(`${wanted ?? ''}.`))
    );
  }
}

const NATURAL = new Intl.Collator('en', { numeric: true });

/** A release is later than its own previews: 2.0.0 comes before 2.0.0-ballot. */
function latestFirst({ version: a = '' }: Definition, { version: b = '' }: Definition): number {
  if (a.startsWith(`${b}-`)) return 1;
  return b.startsWith(`${a}-`) ? -1 : NATURAL.compare(b, a);
}
