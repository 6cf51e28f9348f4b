// What the server has of a submission already. A token that may not search learns none of this, and
// then only the set's unique id keeps it from being registered twice.
import {
  aboutPatient,
  identifierToken,
  literally,
  uniqueIdIn,
  type Exchange,
  type Query,
} from '#client';
import type { DocumentManifest, DocumentReference } from '#documents';
import { all, ifAllowed, referenceTo } from '../../client/records.js';
import { withdrawnSince, type Warn } from '../outcome.js';
import type { Member } from './members.js';

export async function earlierSet(
  exchange: Exchange,
  draftId: string,
): Promise<DocumentManifest | undefined> {
  const query = { identifier: identifierToken(uniqueIdIn(draftId)) };
  return (await ifAllowed(all(exchange.matches<DocumentManifest>('DocumentManifest', query))))?.[0];
}

/** The patient's document with the same bytes, and the same title or id. */
export async function earlierDocument(
  exchange: Exchange,
  { file, title, header }: Member,
  patient: string,
  warn: Warn,
): Promise<DocumentReference | undefined> {
  const same: Query = header
    ? { identifier: identifierToken(header.masterIdentifier) }
    : {
        'description:exact': literally(title ?? ''),
        hash: file.name ? undefined : literally(file.hash),
      };
  const query = { ...aboutPatient(patient), ...same };
  const namesakes =
    (await ifAllowed(all(exchange.matches<DocumentReference>('DocumentReference', query)))) ?? [];
  const copies = namesakes.filter(({ content }) => content[0]?.attachment.hash === file.hash);
  const changed = namesakes.find(({ status }) => status === 'current');
  if (copies.length === 0 && changed && !header) {
    warn(
      `The patient has another ${title ?? ''}, ${referenceTo(changed)}, with other content. It stays current: withdraw it if this one corrects it.`,
    );
  }
  const inStatus = (wanted: string): DocumentReference | undefined =>
    copies.find(({ status }) => status === wanted);
  return inStatus('current') ?? inStatus('superseded') ?? copies[0];
}

export function checkStanding(
  record: DocumentReference | DocumentManifest | undefined,
  warn: Warn,
): void {
  if (record?.status === 'entered-in-error') throw withdrawnSince(referenceTo(record));
  if (record?.status === 'superseded') warn(`${referenceTo(record)} has been superseded since.`);
}
