import { referenceTo, type Exchange } from '#client';
import type { Attachment, DocumentManifest, DocumentReference } from '#documents';
import { localTarget } from '#documents/references';
import { readShared } from '../client/records.js';
import { Failure } from '../maintenance/failure.js';
import { remark } from '../terminal/output.js';

/** One file to fetch. A document may have its content in several forms. */
export interface Wanted {
  reference: string;
  document: DocumentReference;
  index: number;
  attachment: Attachment;
}

export async function wantedBy(exchange: Exchange, names: string[]): Promise<Wanted[]> {
  const documents = new Map<string, DocumentReference>();
  for (const name of names) {
    const record = await readShared(exchange, name);
    const isSet = record.resourceType === 'DocumentManifest';
    for (const document of isSet ? await membersOf(exchange, record) : [record])
      documents.set(referenceTo(document), document);
  }
  if (documents.size === 0) throw new Failure('There is no document to fetch.');
  return [...documents].flatMap(([reference, document]) =>
    document.content.map(({ attachment }, index) => ({ reference, document, index, attachment })),
  );
}

async function membersOf(exchange: Exchange, set: DocumentManifest): Promise<DocumentReference[]> {
  if (set.status === 'entered-in-error')
    throw new Failure(`${referenceTo(set)} was withdrawn, as entered in error.`);
  if (set.status === 'superseded') remark(`Warning: ${referenceTo(set)} is superseded.`);
  const members: DocumentReference[] = [];
  for (const { reference = 'A member' } of set.content) {
    const target = localTarget(reference);
    if (target?.type === 'DocumentReference') {
      members.push(await exchange.read(`DocumentReference/${target.id}`));
    } else if (target?.type !== 'List') {
      remark(`${reference}: It is held elsewhere, and is not fetched.`);
      process.exitCode = 1;
    }
  }
  return members;
}
