// DSTU1's bundle is an Atom feed, or JSON in the image of one. This is what the two have in common.
import { URI_SYSTEM, type Coding, type Meta } from '#documents';
import { compact, orNothing } from '../mhd/carry.js';

export const ATOM_NAMESPACE = 'http://www.w3.org/2005/Atom';

export interface Category {
  term: string;
  scheme: string;
  label?: string;
}

export interface FeedEntry<Content> {
  id?: string;
  /** The URL of this version. */
  self?: string;
  updated?: string;
  category?: Category[];
  /** Absent where the entry records a deletion. */
  content?: Content;
}

export interface Feed<Content> {
  category?: Category[];
  entry: FeedEntry<Content>[];
}

const TAG = 'http://hl7.org/fhir/tag';
const [SECURITY, PROFILE] = [`${TAG}/security`, `${TAG}/profile`];

/** A resource had no `meta`. Its entry said as much. */
export function metaOf(
  categories: Category[],
  lastUpdated?: string,
  versionId?: string,
): Meta | undefined {
  const under = (wanted: string): Category[] =>
    categories.filter(({ scheme }) => scheme === wanted);
  return orNothing({
    versionId,
    lastUpdated,
    profile: under(PROFILE).map(({ term }) => term),
    security: under(SECURITY).map(codingOf),
    tag: under(TAG).map(codingOf),
  });
}

export function categoriesOf({ profile = [], security = [], tag = [] }: Meta = {}): Category[] {
  const from =
    (scheme: string) =>
    ({ system, code, display }: Coding): Category[] => {
      const term = system && system !== URI_SYSTEM ? `${system}#${code ?? ''}` : code;
      return code && term ? [compact({ term, scheme, label: display })] : [];
    };
  return [
    ...profile.filter(Boolean).map((term) => ({ term, scheme: PROFILE })),
    ...security.flatMap(from(SECURITY)),
    ...tag.flatMap(from(TAG)),
  ];
}

/** A term is a URI. One for a code has that after its system, as a fragment. */
function codingOf({ term, label }: Category): Coding {
  const [, system = URI_SYSTEM, code = term] = /^(.+)#(.+)$/.exec(term) ?? [];
  return compact({ system, code, display: label });
}
