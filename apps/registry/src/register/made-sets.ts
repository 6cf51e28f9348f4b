import { v7 as uuidv7 } from 'uuid';
import {
  designationsOf,
  isDocument,
  namesOf,
  URI_SYSTEM,
  type DocumentManifest,
  type DocumentReference,
  type List,
} from '#documents';
import { compact, containing } from '#fhir';
import { newOid, ownOid } from '../records/identity.js';
import type { Ledger, Touched } from './ledger.js';

type Member = Touched<DocumentReference> | Touched<List>;

/** A set for documents and folders that came without one. Its patient, kind and authors are the first's. */
export async function makeSet(
  ledger: Ledger,
  members: [Member, ...Member[]],
  now: Date,
): Promise<Touched<DocumentManifest>> {
  const [{ after, path }] = members;
  const { resource } = after;
  const [type, author] = isDocument(resource)
    ? [resource.type, resource.author]
    : [designationsOf(resource)[0]];
  // A folder may be older than its patient's merge, and nothing new is filed under the old id.
  const [name = ''] = namesOf(resource.subject, resource);
  const survivor = await ledger.directory.survivor(name);
  const subject = survivor === name ? resource.subject : { reference: survivor };
  const manifest = {
    resourceType: 'DocumentManifest',
    id: uuidv7(),
    masterIdentifier: { use: 'usual', system: URI_SYSTEM, value: newOid() },
    status: 'current',
    type,
    subject,
    created: now.toISOString(),
    author,
    source: await ownOid(ledger.transaction, 'registry'),
    content: members.map(({ reference }) => ({ reference })),
  } satisfies DocumentManifest;
  return ledger.add(
    { resource: compact(containing(manifest, resource.contained)), method: 'POST' },
    path,
  );
}
