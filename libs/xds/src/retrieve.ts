// The messages of Retrieve Document Set (ITI-43).
import { textOf, type XmlElement } from '#fhir';
import { writeInclude } from './mtom/xop.js';
import { fits, MAX_NAME } from './rim/checks.js';
import { writeRegistryResponse, type RegistryError } from './rim/responses.js';
import { malformed } from './soap/fault.js';
import { childOf, childrenOf, declaring, tag, textTag } from './xml.js';

export interface DocumentRequest {
  home?: string;
  repository: string;
  uniqueId: string;
}

export interface DocumentResponse extends DocumentRequest {
  mimeType: string;
  partId: string;
}

export function readRetrieval(body: XmlElement): DocumentRequest[] {
  const requests = childrenOf(body, 'xds:DocumentRequest');
  if (requests.length === 0) throw malformed('The request has no DocumentRequest: add one.');
  return requests.map((request) => {
    const text = (name: string, isOptional = false): string => {
      const element = childOf(request, `xds:${name}`);
      const value = element ? textOf(element).trim() : '';
      if ((value || isOptional) && fits(value, MAX_NAME)) return value;
      throw malformed(
        `The DocumentRequest at line ${request.line} needs a ${name} of 1 to ${MAX_NAME} characters.`,
      );
    };
    return {
      home: text('HomeCommunityId', true) || undefined,
      repository: text('RepositoryUniqueId'),
      uniqueId: text('DocumentUniqueId'),
    };
  });
}

/** G1, G5 */
export function writeRetrieval(
  errors: RegistryError[],
  documents: DocumentResponse[] = [],
): string {
  return tag('xds:RetrieveDocumentSetResponse', declaring('xds'), [
    writeRegistryResponse(errors, documents.length > 0),
    ...documents.map(({ home, repository, uniqueId, mimeType, partId }) =>
      tag('xds:DocumentResponse', {}, [
        ...(home ? [textTag('xds:HomeCommunityId', home)] : []),
        textTag('xds:RepositoryUniqueId', repository),
        textTag('xds:DocumentUniqueId', uniqueId),
        textTag('xds:mimeType', mimeType),
        tag('xds:Document', {}, [writeInclude(partId)]),
      ]),
    ),
  ]);
}
