import { referenceTo, type Exchange } from '#client';
import type { DocumentReference } from '#documents';
import { all, ifAllowed } from '../client/records.js';
import { Failure } from '../maintenance/failure.js';
import { remark } from '../terminal/output.js';

/** Its bytes may still be served, if another document shares them. */
export function assertNotWithdrawn({ status }: DocumentReference): void {
  if (status === 'entered-in-error')
    throw new Failure('It was withdrawn, as entered in error, and must not be used.');
}

export async function warnIfSuperseded(
  exchange: Exchange,
  document: DocumentReference,
): Promise<void> {
  if (document.status !== 'superseded') return;
  const reference = referenceTo(document);
  const query = { relationship: `${reference}$replaces` };
  const [successor] =
    (await ifAllowed(all(exchange.matches<DocumentReference>('DocumentReference', query)))) ?? [];
  const by = successor ? ` by ${referenceTo(successor)}, which is ${successor.status}` : '';
  remark(`Warning: ${reference} is superseded${by}.`);
}
