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
