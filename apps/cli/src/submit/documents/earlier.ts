// What the server has of a submission already. A token that may not search learns none of this, and
// then only the set's unique id keeps it from being registered twice.
import {
  aboutPatient,
  identifierToken,
  literally,
  referenceTo,
  uniqueIdIn,
  type Exchange,
  type Query,
} from '#client';
import type { DocumentManifest, DocumentReference } from '#documents';
import { all, ifAllowed } from '../../client/records.js';
import type { SubmitOptions } from '../options.js';
import { withdrawnSince, type Warn } from '../outcome.js';
import type { Intent } from './intent.js';
import { hasType, type Member } from './members.js';
import { nameOf } from './patient.js';

/** For each member, the document that it is already. */
export type Known = (DocumentReference | undefined)[];

export async function lookBack(
  exchange: Exchange,
  { id, members, patient, replaced }: Intent,
  { again, recipient, type }: SubmitOptions,
  warn: Warn,
): Promise<{ known: Known; set?: string }> {
  const set = await earlierSet(exchange, id);
  // What replaces another, or is sent again on purpose, is new though the patient has its like.
  const isNewAnyway = replaced !== undefined || again !== undefined;
  const listed = isNewAnyway && set ? await documentsIn(exchange, set) : [];
  const known: Known = [];
  for (const member of members) {
    const document = isNewAnyway
      ? listed.find(({ content }) => content[0]?.attachment.hash === member.file.hash)
      : await earlierDocument(exchange, member, nameOf(patient), warn);
    checkStanding(document, warn);
    if (document && type && !member.header && !hasType(document, type))
      warn(`${referenceTo(document)} keeps its type. To correct that, add --replaces.`);
    known.push(document);
  }
  // A withdrawn set has told its recipients to disregard it, so it does not count as their copy.
  if (recipient ?? !known.every(Boolean)) checkStanding(set, warn);
  return { known, set: set && set.status !== 'entered-in-error' ? referenceTo(set) : undefined };
}

async function earlierSet(
  exchange: Exchange,
  draftId: string,
): Promise<DocumentManifest | undefined> {
  const query = { identifier: identifierToken(uniqueIdIn(draftId)) };
  return (await ifAllowed(all(exchange.matches<DocumentManifest>('DocumentManifest', query))))?.[0];
}

async function documentsIn(
  exchange: Exchange,
  set: DocumentManifest,
): Promise<DocumentReference[]> {
  const documents: DocumentReference[] = [];
  for (const { reference = '' } of set.content) {
    const document = await ifAllowed(exchange.read<DocumentReference>(reference));
    if (document) documents.push(document);
  }
  return documents;
}

/** The patient's document with the same bytes, and the same title or id. */
async function earlierDocument(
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

function checkStanding(record: DocumentReference | DocumentManifest | undefined, warn: Warn): void {
  if (record?.status === 'entered-in-error') throw withdrawnSince(referenceTo(record));
  if (record?.status === 'superseded') warn(`${referenceTo(record)} has been superseded since.`);
}
