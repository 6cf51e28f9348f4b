import {
  isDocument,
  isManifest,
  isShared,
  localId,
  type Shared,
  type Submission,
} from '#documents';
import type { Transaction } from '#storage';
import { Directory } from '../parties/directory.js';
import { BINARY_USES } from './binaries.js';
import { holderOf } from './unique-ids.js';

/**
 * Asks at once for the rows that the rules will want of most new sets, and would ask for in turn.
 * It decides nothing. What a condition finds must be read after its search, so then nothing is read.
 */
export async function readAhead(transaction: Transaction, { entries }: Submission): Promise<void> {
  if (entries.some(({ criteria }) => criteria !== undefined)) return;
  const reads: Promise<unknown>[] = [];
  const directory = new Directory(transaction);
  for (const { action, resource } of entries) {
    if (action !== 'create' || !resource || !isShared(resource)) continue;
    const { masterIdentifier } = resource;
    if (masterIdentifier?.value) reads.push(holderOf({ transaction }, masterIdentifier));
    for (const id of binariesOf(resource)) reads.push(transaction.get(BINARY_USES, id));
    const recipients = (isManifest(resource) && resource.recipient) || [];
    for (const { reference = '' } of [resource.subject ?? {}, ...recipients])
      reads.push(directory.party(reference));
  }
  await Promise.all(reads);
}

function binariesOf(record: Shared): string[] {
  if (!isDocument(record)) return [];
  return record.content
    .map(({ attachment }) => localId('Binary', attachment.url))
    .filter((id) => id !== undefined);
}
