import {
  mhdExtensions,
  targetType,
  type CodeableConcept,
  type DocumentManifest,
  type Extension,
  type Identifier,
  type List,
  type ListEntry,
  type Reference,
} from '#documents';
import {
  asUri,
  common,
  LIST_ENTRY,
  LIST_LAYOUT,
  LIST_ONLY,
  LIST_STATUS,
  MANIFEST_ONLY,
  MANIFEST_RELATED,
  ORGANIZATION_MARK,
  plainCode,
  renamed,
  without,
  wrapped,
} from './cargo.js';
import { carry, carryWhole, compact, inOrder, orNothing, unload, unloadWhole } from './carry.js';

interface Carried {
  designationType?: CodeableConcept[];
  sourceId?: Identifier;
  intendedRecipient?: Reference[];
}

/** A manifest as MHD 4 has it: a SubmissionSet List, with the same id and version. */
export function toList(manifest: DocumentManifest): List {
  const { masterIdentifier, identifier = [], subject, meta } = manifest;
  const [carried, own] = unload(LIST_ONLY, manifest.extension);
  const { designationType, sourceId, intendedRecipient, ...listOnly } = carried as Carried;
  const [layout, metaExtensions] = unload(LIST_LAYOUT, meta?.extension);
  const { source, otherAuthors } = writeSource(manifest, layout.sourceOrder);
  const isFitSubject = !subject || targetType(subject, manifest) !== 'Practitioner';

  const strays = mhdExtensions(manifest, 'sourceId');

  const extension = [
    ...mhdExtensionsOf(manifest, { designationType, sourceId, intendedRecipient }),
    // A List has one source id, and the manifest's `source` is the one that counts.
    ...own.filter((item) => !manifest.source || !strays.includes(item)),
    ...carry(MANIFEST_ONLY, { author: otherAuthors, subject: isFitSubject ? undefined : subject }),
    ...(manifest.related ?? []).map((item) => carryWhole(MANIFEST_RELATED, item)),
  ];
  const master = masterIdentifier ? [{ ...masterIdentifier, use: 'usual' }] : [];

  return compact({
    resourceType: 'List',
    ...common(manifest),
    // A profile that the manifest claims is not one for a List.
    meta: orNothing({
      ...meta,
      ...renamed(layout, 'profile', 'profile'),
      extension: metaExtensions,
    }),
    extension: inOrder(extension, layout.extensionOrder),
    identifier: inOrder([...master, ...identifier], layout.identifierOrder),
    status: LIST_STATUS[manifest.status],
    mode: 'working',
    ...renamed(manifest, 'description', 'title'),
    code: plainCode(),
    subject: isFitSubject ? subject : undefined,
    ...renamed(manifest, 'created', 'date'),
    source,
    ...listOnly,
    entry: manifest.content.map(toEntry),
  });
}

function mhdExtensionsOf(manifest: DocumentManifest, carried: Carried): Extension[] {
  const { type, source, recipient = [] } = manifest;
  const { designationType = [], sourceId, intendedRecipient = [] } = carried;
  const identifier =
    sourceId?.value && asUri(sourceId.value) === source
      ? sourceId
      : orNothing<Identifier>(renamed(manifest, 'source', 'value'));
  return [
    ...[type ?? [], designationType]
      .flat()
      .map((item) => wrapped('designationType', 'valueCodeableConcept', item)),
    ...(identifier ? [wrapped('sourceId', 'valueIdentifier', identifier)] : []),
    ...[...recipient, ...intendedRecipient].map((item) =>
      wrapped('intendedRecipient', 'valueReference', item),
    ),
  ];
}

function writeSource(
  manifest: DocumentManifest,
  order: unknown,
): { source?: Reference; otherAuthors: Reference[] } {
  const { author = [] } = manifest;
  const typeOf = (item: Reference): string | undefined =>
    item.extension?.some(({ url }) => url === ORGANIZATION_MARK.url)
      ? 'Organization'
      : targetType(item, manifest);
  const organization = author.find((item) => typeOf(item) === 'Organization');
  const person = author.find(
    (item) => !['Organization', 'RelatedPerson'].includes(typeOf(item) ?? ''),
  );
  const otherAuthors = author.filter((item) => item !== person && item !== organization);
  if (!organization) return { source: person, otherAuthors };

  const named = wrapped(
    'authorOrg',
    'valueReference',
    without(organization, ORGANIZATION_MARK.url),
  );
  const extension = inOrder([named, ...(person?.extension ?? [])], order);
  return { source: { ...person, extension }, otherAuthors };
}

function toEntry(member: Reference): ListEntry {
  if (!member.extension) return { item: member };
  const [[entry], extension] = unloadWhole(LIST_ENTRY, member.extension);
  return { ...entry, item: compact({ ...member, extension }) };
}
