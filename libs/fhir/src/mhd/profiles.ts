import { groupsOf, MHD, normalCanonical, type Group, type Level, type Resource } from '#documents';

/** One of MHD's StructureDefinitions, as the constraints that it comes to. */
export interface Profile {
  url: string;
  type: 'Bundle' | 'DocumentReference' | 'DocumentManifest' | 'List';
  /** The major release of MHD. A set is a DocumentManifest in 3, and a List in 4. */
  release: 3 | 4;
  level: Level;
  groups: Group[];
  /** Of a List: which of the two it must be. */
  code?: 'submissionset' | 'folder';
}

function mhd4(kind: string, type: Profile['type'], code?: Profile['code']): Profile[] {
  const profile = (name: string, level: Level, ...more: Group[]): Profile => ({
    url: `${MHD}/StructureDefinition/IHE.MHD.${name}.${kind}`,
    type,
    release: 4,
    level,
    groups: [...groupsOf(level), 'provided', 'mhd4', ...more],
    code,
  });
  return [
    profile('Minimal', 'minimal'),
    profile('Comprehensive', 'comprehensive', 'contained'),
    ...(code === 'folder' ? [] : [profile('UnContained.Comprehensive', 'comprehensive')]),
  ];
}

/** In `name`, a star stands for the level. */
function mhd3(name: string, type: Profile['type']): Profile[] {
  return (['Minimal', 'Comprehensive'] as const).map((word) => {
    const level = word === 'Minimal' ? 'minimal' : 'comprehensive';
    const url = `http://ihe.net/fhir/StructureDefinition/IHE_MHD_${name.replace('*', word)}`;
    return { url, type, release: 3, level, groups: [...groupsOf(level), 'provided'] };
  });
}

export const SIMPLIFIED_PUBLISH: Profile = {
  url: `${MHD}/StructureDefinition/IHE.MHD.SimplifiedPublish.DocumentReference`,
  type: 'DocumentReference',
  release: 4,
  level: 'minimal',
  groups: ['minimal', 'alone', 'simplified'],
};

export const PROFILES: readonly Profile[] = [
  ...mhd4('ProvideBundle', 'Bundle'),
  ...mhd4('DocumentReference', 'DocumentReference'),
  ...mhd4('SubmissionSet', 'List', 'submissionset'),
  ...mhd4('Folder', 'List', 'folder'),
  SIMPLIFIED_PUBLISH,
  // The first is what the bundle must claim. The second is the URL of the definition that says so.
  ...mhd3('Provide_*_DocumentBundle', 'Bundle'),
  ...mhd3('ProvideDocumentBundle_*', 'Bundle'),
  ...mhd3('Provide_*_DocumentReference', 'DocumentReference'),
  ...mhd3('*_DocumentManifest', 'DocumentManifest'),
  ...mhd3('*_List', 'List'),
];

export function profileAt(url: string | null): Profile | undefined {
  const wanted = normalCanonical(url ?? '');
  return PROFILES.find((profile) => profile.url === wanted);
}

/** The profiles of MHD, for its own type, that a resource claims. */
export function claimsOf({ resourceType, meta }: Resource): Profile[] {
  return (meta?.profile ?? [])
    .flatMap((url) => profileAt(url) ?? [])
    .filter(({ type }) => type === resourceType);
}
