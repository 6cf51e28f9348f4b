import { isDeepStrictEqual } from 'node:util';
import {
  changeProblems,
  isDocument,
  isParty,
  isShared,
  localId,
  MAX_METADATA_BYTES,
  problemsAt,
  Refusal,
  refuseIfAny,
  violation,
  type RecordResource,
} from '#documents';
import { patched } from '#fhir';
import type { Version } from '../records/collections.js';
import type { ResolvedEntry } from './conditions.js';
import type { Ledger, Touched } from './ledger.js';

export interface EntryContext {
  fhirBase: string;
  maxDepth: number;
  inlineBinaries: ReadonlySet<string>;
}

/** Makes the creations and changes that the entries ask for. Returns each entry's record. */
export async function applyEntries(
  ledger: Ledger,
  entries: ResolvedEntry[],
  context: EntryContext,
): Promise<Touched[]> {
  // A new id names nothing yet. The others are read together.
  await Promise.all(
    entries.filter((entry) => !isCreation(entry)).map(({ type, id }) => ledger.load(type, id)),
  );

  const records: Touched[] = [];
  const written = new Set<string>();
  // FHIR has a transaction's reads come last, so that they see its writes.
  const isRead = ([, { action }]: [number, ResolvedEntry]): number => Number(action === 'read');
  for (const [i, entry] of [...entries.entries()].sort((a, b) => isRead(a) - isRead(b))) {
    try {
      const reference = `${entry.type}/${entry.id}`;
      if (isCreation(entry) || entry.action === 'update' || entry.action === 'patch') {
        if (written.has(reference)) {
          throw Refusal.of(
            'invalid',
            'duplicate',
            `Two entries write ${reference}: merge them.`,
            entry.path,
          );
        }
        written.add(reference);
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
  const record = isCreation(entry) ? undefined : await ledger.load(type, id);
  checkPreconditions(entry, record);

  if (!record) {
    if (resource)
      return create(ledger, { ...resource, id }, action === 'create' ? 'POST' : 'PUT', path);
    const missing =
      entry.criteria === undefined
        ? `There is no ${type}/${id}`
        : `No ${type} matches the condition`;
    throw Refusal.of('not-found', 'not-found', `${missing}.`);
  }
  if (patch)
    await update(
      ledger,
      record,
      patched(record.after.resource, patch, { ...context, path }),
      'PATCH',
      path,
    );
  else if (action === 'update' && resource) {
    const sent = keepingStoredBytes(record.after.resource, resource, context.inlineBinaries);
    await update(ledger, record, { ...sent, id }, 'PUT', path);
  }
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
  if (isShared(resource) && resource.status !== 'current')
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
  if (isShared(stored) && isShared(sent)) refuseIfAny(changeProblems(stored, sent, path));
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
