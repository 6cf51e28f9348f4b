import { identifierToken, referenceTo, type Exchange } from '#client';
import type { DocumentReference, Reference, Relation } from '#documents';
import { identifierNames } from '#documents/references';
import { all, ifAllowed } from '../../client/records.js';
import { Failure } from '../../maintenance/failure.js';
import type { Warn } from '../outcome.js';

/** A document's parent is not registered, but may be a later file. Sent first, both would be current. */
export class AwaitsParent extends Error {
  constructor(
    readonly ids: string[],
    readonly parents: string[],
  ) {
    super('Its parent is not registered.');
  }
}

/** Of those that have waited, one that waits for none of the others. */
export function nextOf(waiting: AwaitsParent[]): AwaitsParent | undefined {
  const ids = new Set(waiting.flatMap((item) => item.ids));
  return waiting.find(({ parents }) => !parents.some((parent) => ids.has(parent))) ?? waiting[0];
}

/** As `$generate-metadata` does, it keeps a parent that was never shared as merely related. */
export async function withRelationsSettled(
  exchange: Exchange,
  header: DocumentReference,
  { replaces, mayWait, warn }: { replaces?: string; mayWait: boolean; warn: Warn },
): Promise<DocumentReference> {
  const relatesTo: Relation[] = [];
  const unknown: Reference[] = [];
  for (const relation of header.relatesTo ?? []) {
    const parents = (await ifAllowed(documentsAt(exchange, relation.target)))?.map(referenceTo);
    if (parents?.length === 0) unknown.push(relation.target);
    else relatesTo.push(relation);
    if (replaces && relation.code === 'replaces' && parents?.[0] && !parents.includes(replaces))
      throw new Failure(
        `It says that it replaces ${parents[0]}, but --replaces names ${replaces}.`,
      );
  }
  if (unknown.length === 0) return header;

  const { masterIdentifier = {}, identifier = [], context } = header;
  const parents = identifierNames(unknown.map((target) => target.identifier ?? {}));
  if (mayWait) throw new AwaitsParent(identifierNames([masterIdentifier, ...identifier]), parents);
  warn(`Its parent ${parents.join(', ')} is not registered, and is only noted as related.`);
  return {
    ...header,
    relatesTo: relatesTo.length > 0 ? relatesTo : undefined,
    context: { ...context, related: [...(context?.related ?? []), ...unknown] },
  };
}

function documentsAt(exchange: Exchange, { identifier }: Reference): Promise<DocumentReference[]> {
  const query = { identifier: identifierToken(identifier) };
  return all(exchange.matches<DocumentReference>('DocumentReference', query));
}
