import { isDeepStrictEqual } from 'node:util';
import {
  changeProblems,
  groupsOf,
  isDocument,
  isFiled,
  isParty,
  localId,
  MAX_METADATA_BYTES,
  meets,
  metadataProblems,
  newProblems,
  problemsAt,
  Refusal,
  refuseIfAny,
  violation,
  type Level,
  type Problem,
  type RecordResource,
  type Release,
} from '#documents';
import { patched, structureProblems } from '#fhir';
import { shownAs, storedTypes } from '../records/catalog.js';
import type { Version } from '../records/collections.js';
import type { ResolvedEntry } from './conditions.js';
import type { Ledger, Touched } from './ledger.js';
import { followingMerges } from './merges.js';
import { claimListId, loadAs, storedForm } from './views.js';

export interface EntryContext {
  fhirBase: string;
  maxDepth: number;
  inlineBinaries: ReadonlySet<string>;
  /** The least metadata that the server takes, and the level of the bundle's profile. */
  floor: Level;
  claimed?: Level;
  /** That of the patches. */
  release?: Release;
}

/** Makes the creations and changes that the entries ask for. Returns each entry's record. */
export async function applyEntries(
  ledger: Ledger,
  entries: ResolvedEntry[],
  context: EntryContext,
): Promise<Touched[]> {
  // A new id names nothing yet. The others are read together.
  await Promise.all(
    entries.filter((entry) => !isCreation(entry)).map(({ type, id }) => loadAs(ledger, type, id)),
  );

  const records: Touched[] = [];
  const written = new Set<string>();
  // FHIR has a transaction's reads come last, so that they see its writes.
  const isRead = ([, { action }]: [number, ResolvedEntry]): number => Number(action === 'read');
  for (const [i, entry] of [...entries.entries()].sort((a, b) => isRead(a) - isRead(b))) {
    try {
      const reference = `${entry.type}/${entry.id}`;
      const row = `${storedTypes(entry.type).at(-1) ?? ''}/${entry.id}`;
      if (isCreation(entry) || entry.action === 'update' || entry.action === 'patch') {
        if (written.has(row)) {
          throw Refusal.of(
            'invalid',
            'duplicate',
            `Two entries write ${reference}: merge them.`,
            entry.path,
          );
        }
        written.add(row);
      }
      records[i] = await applyEntry(ledger, entry, context);
    } catch (error) {
      ledger.report(...problemsAt(entry.path, error));
    }
  }
  return records;
}

function isCreation({ action, matched }: ResolvedEntry): boolean {
  return action === 'create' && !matched;
}

async function applyEntry(
  ledger: Ledger,
  entry: ResolvedEntry,
  context: EntryContext,
): Promise<Touched> {
  const { action, type, id, path, resource, patch } = entry;
  const record = isCreation(entry) ? undefined : await loadAs(ledger, type, id);
  checkPreconditions(entry, record);

  const { floor, claimed } = context;
  const groups = groupsOf(claimed && meets(claimed, floor) ? claimed : floor);
  const lacking = (version: RecordResource): Problem[] => [
    ...(action === 'update' ? structureProblems(version, path) : []),
    ...(groups.length > 0 ? metadataProblems(version, path, groups) : []),
  ];

  if (!record) {
    if (!resource) {
      const missing =
        entry.criteria === undefined
          ? `There is no ${type}/${id}`
          : `No ${type} matches the condition`;
      throw Refusal.of('not-found', 'not-found', `${missing}.`);
    }
    // Only here is a PUT known to create, and the type of each linked entry known.
    ledger.report(...lacking(resource), ...(entry.ifNew ?? []));
    if (action !== 'create') await claimListId(ledger, entry);
    return create(
      ledger,
      storedForm({ ...resource, id }, path),
      action === 'create' ? 'POST' : 'PUT',
      path,
    );
  }

  const stored = record.after.resource;
  const shown = shownAs(type, stored);
  const sent = patch
    ? patched(shown, patch, { ...context, path })
    : action === 'update' &&
      resource && { ...keepingStoredBytes(stored, resource, context.inlineBinaries), id };
  if (!sent) return record;
  ledger.report(...newProblems<RecordResource>(shown, sent, lacking));
  await update(ledger, record, storedForm(sent, path, stored), patch ? 'PATCH' : 'PUT', path);
  return record;
}

function checkPreconditions(entry: ResolvedEntry, record: Touched | undefined): void {
  const { type, id, ifMatch, criteria, matched, action, resource } = entry;
  const version = record?.before?.resource.meta?.versionId;
  if (
    ifMatch !== undefined &&
    (version === undefined || (ifMatch !== '*' && ifMatch !== version))
  ) {
    const state = version === undefined ? 'does not exist' : `is at version ${version}`;
    throw Refusal.of(
      'precondition-failed',
      'conflict',
      `If-Match fails, as ${type}/${id} ${state}: read it again, and redo the change.`,
    );
  }
  const idDisagrees = matched ? (resource?.id ?? id) !== id : record !== undefined;
  if (action === 'update' && criteria !== undefined && idDisagrees) {
    throw Refusal.of(
      'invalid',
      'conflict',
      'The resource’s id and the condition name different records: correct one, or leave out the id.',
    );
  }
}

async function create(
  ledger: Ledger,
  resource: Version['resource'],
  method: Version['method'],
  path: string,
): Promise<Touched> {
  if (isFiled(resource) && resource.status !== 'current')
    ledger.report(violation.notNew(`${path}.status`, resource.status));
  const record = ledger.add({ resource, method }, path);
  if (isParty(resource)) await ledger.directory.update(record.reference, undefined, resource);
  return record;
}

async function update(
  ledger: Ledger,
  record: Touched,
  sent: Version['resource'],
  method: Version['method'],
  path: string,
): Promise<void> {
  const stored = record.after.resource;
  if (isFiled(stored) && isFiled(sent))
    refuseIfAny(changeProblems(await followingMerges(ledger, stored, sent), sent, path));
  if (Buffer.byteLength(JSON.stringify(sent)) > MAX_METADATA_BYTES) {
    throw Refusal.of(
      'too-large',
      'too-long',
      `The record would pass the limit of ${MAX_METADATA_BYTES} bytes of metadata.`,
    );
  }
  // The version is ours to set. With the stored one, a resource sent back unchanged is unchanged.
  const { versionId, lastUpdated } = stored.meta ?? {};
  const resource = { ...sent, meta: { ...sent.meta, versionId, lastUpdated } };
  record.path = path;
  ledger.change(record, isDeepStrictEqual(resource, stored) ? {} : { resource, method });
  if (isParty(stored) && isParty(sent))
    await ledger.directory.update(record.reference, stored, sent);
}

/** To send a document's bytes again, inline, is not to change them. */
function keepingStoredBytes(
  stored: RecordResource,
  sent: RecordResource,
  inline: ReadonlySet<string>,
): RecordResource {
  if (!isDocument(stored) || !isDocument(sent)) return sent;
  const content = sent.content.map((item, i) => {
    const { url, hash } = stored.content[i]?.attachment ?? {};
    const isResent =
      inline.has(localId('Binary', item.attachment.url) ?? '') && item.attachment.hash === hash;
    return isResent ? { ...item, attachment: { ...item.attachment, url } } : item;
  });
  return { ...sent, content };
}
