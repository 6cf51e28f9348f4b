import { essenceOf, isDocument, isReadable, localId, patientNamesOf, type Copy } from '#documents';
import { digestId, MAX_PAGE_BYTES, scan, type Store } from '#storage';
import { firstText, fromUniqueId, toUniqueId } from '#xds';
import type { Compartment } from '../access/compartment.js';
import { RECORDS, type StoredRecord } from '../records/collections.js';
import { UNIQUE_IDS } from '../register/unique-ids.js';
import { withIdentifier } from './shelf.js';

/** A document that more patients have than this is a leaflet, and tells of none of them. */
const MAX_PATIENTS = 20;

interface Located extends Copy {
  reference: string;
  uniqueId: string;
  patient: string;
}

/**
 * For ITI-43: the Binaries that each uniqueId means. Copies have the same bytes (U1), but a later
 * one may be another patient's, or claim another type. So the original leads, and each patient's is listed.
 */
export async function locate(
  store: Store,
  uniqueIds: string[],
  compartment?: Compartment,
): Promise<Copy[][]> {
  const identifiers = uniqueIds.map(toUniqueId);
  const holders = await Promise.all(
    identifiers.map(({ system, value }) => store.get(UNIQUE_IDS, digestId(system, value))),
  );
  const originals = new Set(holders.map((row) => row?.value.reference));

  const found = new Map<string | undefined, Located[]>();
  const query = { filter: withIdentifier(identifiers), limit: 200, maxBytes: MAX_PAGE_BYTES };
  for await (const rows of scan(store, RECORDS.DocumentReference, query)) {
    for (const { value } of rows) {
      const copy = copyIn(value);
      if (!copy || compartment?.holds(value.resource) === false) continue;
      const known = found.get(copy.uniqueId) ?? [];
      const others = known.filter(({ patient }) => patient !== copy.patient);
      if (originals.has(copy.reference)) found.set(copy.uniqueId, [copy, ...others]);
      else if (others.length === known.length && known.length < MAX_PATIENTS)
        found.set(copy.uniqueId, [...known, copy]);
    }
  }
  return identifiers.map((identifier) =>
    (found.get(fromUniqueId(identifier)) ?? []).map(({ binary, mimeType }) => ({
      binary,
      mimeType,
    })),
  );
}

/** G7: a deprecated document is still given. */
function copyIn({ resource, asSent }: StoredRecord): Located | undefined {
  if (!isDocument(resource) || !isReadable(resource.status)) return undefined;
  const [content, other] = resource.content;
  const [binary, uniqueId] = [
    localId('Binary', content?.attachment.url),
    fromUniqueId(resource.masterIdentifier),
  ];
  if (!content || other || !binary || !uniqueId) return undefined;
  return {
    binary,
    mimeType: firstText(asSent?.attributes.mimeType) ?? essenceOf(content.attachment.contentType),
    reference: `DocumentReference/${resource.id}`,
    uniqueId,
    patient: patientNamesOf(resource).join(),
  };
}
