import type { Problem } from '#documents';
import type { Limit, Settings } from '#platform';

export function requestLimit({ maxRequestSize }: Settings): Limit {
  return {
    bytes: maxRequestSize,
    name: 'CARTULARY_MAX_REQUEST_SIZE; send a larger document raw, to /fhir/Binary',
  };
}

export function documentLimit({ maxDocumentSize }: Settings): Limit {
  // FHIR's Attachment.size stops one byte short of 2 GiB.
  return { bytes: Math.min(maxDocumentSize, 2 ** 31 - 1), name: 'CARTULARY_MAX_DOCUMENT_SIZE' };
}

/** For an upload that is not yet known to be a document, or a Binary resource. */
export function uploadLimit(settings: Settings): Limit {
  const [document, request] = [documentLimit(settings), requestLimit(settings)];
  return document.bytes >= request.bytes ? document : request;
}

/** A full set has a Binary for each document, and may patch one that it replaces and name an author. */
export function entryCountProblems(count: number, { maxSetDocuments }: Settings): Problem[] {
  if (count <= maxSetDocuments * 4 + 100) return [];
  const message = `The bundle has ${count} entries, and the limit is 100 and four times CARTULARY_MAX_SET_DOCUMENTS: split it.`;
  return [{ category: 'too-large', type: 'too-costly', expression: 'Bundle.entry', message }];
}
