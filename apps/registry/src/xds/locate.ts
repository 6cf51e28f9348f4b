import { essenceOf, isDocument, isReadable, localId, type Finding } from '#documents';
import { MAX_PAGE_BYTES, scan, type Store } from '#storage';
import { firstText, fromUniqueId, toUniqueId } from '#xds';
import type { Compartment } from '../access/compartment.js';
import { RECORDS } from '../records/collections.js';
import { withIdentifier } from './shelf.js';

type Located = NonNullable<Finding['documents']>[number];

/** For ITI-43: the Binary that each uniqueId means. Copies that share one have the same bytes (U1). */
export async function locate(
  store: Store,
  uniqueIds: string[],
  compartment?: Compartment,
): Promise<Located[]> {
  const identifiers = uniqueIds.map(toUniqueId);
  const found = new Map<string | undefined, Located>();
  const query = { filter: withIdentifier(identifiers), limit: 200, maxBytes: MAX_PAGE_BYTES };
  for await (const rows of scan(store, RECORDS.DocumentReference, query)) {
    for (const { resource, asSent } of rows.map(({ value }) => value)) {
      // G7: a deprecated document is still given.
      if (!isDocument(resource) || !isReadable(resource.status)) continue;
      const [content, other] = resource.content;
      const binary = localId('Binary', content?.attachment.url);
      if (!content || !binary || other || compartment?.holds(resource) === false) continue;
      const mimeType =
        firstText(asSent?.attributes.mimeType) ?? essenceOf(content.attachment.contentType);
      const uniqueId = fromUniqueId(resource.masterIdentifier);
      if (uniqueId && (resource.status === 'current' || !found.has(uniqueId)))
        found.set(uniqueId, { binary, mimeType });
    }
  }
  return identifiers.map((identifier) => found.get(fromUniqueId(identifier)) ?? {});
}
