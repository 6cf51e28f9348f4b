import { MIMEType } from 'node:util';
import { MEDIA_TYPE, quote, type DocumentReference, type Level } from '#documents';
import {
  essenceOf,
  formatOf,
  MEDIA_TYPES,
  parseBody,
  resourceIn,
  serialize,
  type Format,
} from '../formats.js';
import { isBinary, isDocumentBundle, type Binary, type Bundle } from '../resources.js';
import { decodeXml } from '../text.js';
import { FHIR_NAMESPACE, parseXml } from '../xml/tree.js';
import { CDA_NAMESPACE } from './cda-values.js';
import { cdaHeader } from './from-cda.js';
import { compositionHeader } from './from-composition.js';
import { referenceFor, unusable, withUnknowns, type Header } from './header.js';

export interface GenerateContext {
  format: Format;
  maxDepth: number;
  level: Level;
  now: Date;
}

/**
 * ITI-106: the metadata of a CDA or FHIR document, with the document as its data. A Bundle is kept
 * in `format`, and a Binary's bytes as they are.
 */
export function generateMetadata(
  document: Binary | Bundle,
  { format, maxDepth, level, now }: GenerateContext,
): DocumentReference {
  if (!isBinary(document) && !isDocumentBundle(document))
    throw unusable('a Bundle must be of the type document');
  const { contentType = '', data = '' } = isBinary(document)
    ? document
    : {
        contentType: MEDIA_TYPES[format][0],
        data: Buffer.from(serialize(document, format)).toString('base64'),
      };
  const header = isBinary(document)
    ? headerOf(Buffer.from(data, 'base64'), contentType, maxDepth)
    : compositionHeader(document);
  return referenceFor(
    level === 'comprehensive' ? withUnknowns(header) : header,
    { contentType, data },
    now,
  );
}

function headerOf(bytes: Buffer, contentType: string, maxDepth: number): Header {
  const format = /[/+]xml$/.test(essenceOf(contentType)) ? 'xml' : formatOf(contentType);
  if (!format || !MEDIA_TYPE.test(contentType))
    throw unusable(
      `it is ${quote(contentType)}, so send a CDA or FHIR document, or publish this one with its metadata`,
    );
  const charset = new MIMEType(contentType).params.get('charset') ?? undefined;

  if (format === 'xml') {
    const root = parseXml(decodeXml(bytes, charset), ({ name }) =>
      /^(structured|nonXML)Body$/.test(name),
    );
    if (root.name === 'ClinicalDocument' && root.namespace === CDA_NAMESPACE)
      return cdaHeader(root);
    if (root.namespace !== FHIR_NAMESPACE)
      throw unusable(
        `its root is ${quote(root.name)}, where CDA has ClinicalDocument in the namespace ${CDA_NAMESPACE}`,
      );
  }
  const resource = resourceIn(parseBody(bytes, format, { charset, maxDepth }));
  if (isDocumentBundle(resource)) return compositionHeader(resource);
  throw unusable(
    `it is a ${resource.resourceType}, and a FHIR document is a Bundle of the type document`,
  );
}
