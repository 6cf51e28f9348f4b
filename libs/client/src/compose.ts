// A set of plain files, as a transaction.
import { v5 as nameBasedId } from 'uuid';
import type { CodeableConcept, DocumentReference, Reference, Resource } from '#documents';
import type { Bundle, Entry } from './shapes.js';

export interface SetDraft {
  /** A UUID, from which every other id is made, so that one draft always gives the same bundle. */
  id: string;
  created: string;
  patient: Reference;
  recipients?: Reference[];
  description?: string;
  /** The sender, as a URI. */
  source?: string;
  documents: DocumentDraft[];
}

export interface DocumentDraft {
  /** In base64, or the address of an upload. */
  bytes: { data: string } | { url: string };
  contentType: string;
  title?: string;
  type?: CodeableConcept;
  /** The id of the DocumentReference that this one supersedes. */
  replaces?: string;
  /** Further metadata, such as a CDA's header gives. The draft's own comes first. */
  metadata?: Partial<DocumentReference>;
}

/** Up to this many bytes go inside the bundle, where a refusal leaves nothing behind. An upload stays. */
export const INLINE_BYTES = 16 * 1024 * 1024;

/** The source of a set whose sender gives none: it stands for Cartulary's own clients. */
const UNNAMED_SOURCE = 'urn:oid:2.25.216410498175334502946318560497351870553';

/** A server at the level `minimal` takes only bundles that claim it. */
const PROFILE = 'http://ihe.net/fhir/StructureDefinition/IHE_MHD_Provide_Minimal_DocumentBundle';

/** The manifest is entry 0, and the nth document entry n + 1. Their bytes follow. */
export function composeSet(draft: SetDraft): Bundle {
  const { created, patient: subject, recipients = [] } = draft;
  const urn = (name: string): string => `urn:uuid:${nameBasedId(name, draft.id)}`;
  const uniqueId = (name: string): { system: string; value: string } => ({
    system: 'urn:ietf:rfc:3986',
    value: urn(`id of ${name}`),
  });
  const create = (name: string, resource: Resource & Record<string, unknown>): Entry => ({
    fullUrl: urn(name),
    resource,
    request: { method: 'POST', url: resource.resourceType },
  });

  const documents = draft.documents.map((document, n) => {
    const { bytes, contentType, title, type, replaces, metadata = {} } = document;
    const [content] = metadata.content ?? [];
    const url = 'url' in bytes ? bytes.url : urn(`bytes ${n}`);
    const attachment = { ...content?.attachment, contentType, url, ...(title && { title }) };
    const target = replaces && { reference: `DocumentReference/${replaces}` };
    return create(`document ${n}`, {
      masterIdentifier: uniqueId(`document ${n}`),
      ...metadata,
      resourceType: 'DocumentReference',
      status: 'current',
      subject,
      date: created,
      type: type ?? metadata.type,
      relatesTo: target ? [{ code: 'replaces', target }] : metadata.relatesTo,
      content: [{ ...content, attachment }],
    });
  });
  const binaries = draft.documents.flatMap(({ bytes, contentType }, n) =>
    'data' in bytes ? create(`bytes ${n}`, { resourceType: 'Binary', contentType, ...bytes }) : [],
  );
  const [first] = draft.documents;
  const manifest = create('set', {
    resourceType: 'DocumentManifest',
    masterIdentifier: uniqueId('set'),
    status: 'current',
    type: first?.type ?? first?.metadata?.type,
    subject,
    created,
    recipient: recipients.length > 0 ? recipients : undefined,
    source: draft.source ?? UNNAMED_SOURCE,
    description: draft.description,
    content: documents.map(({ fullUrl }) => ({ reference: fullUrl })),
  });
  const entry = [manifest, ...documents, ...binaries];
  return { resourceType: 'Bundle', meta: { profile: [PROFILE] }, type: 'transaction', entry };
}

/** The record that each entry of a transaction became, as in `DocumentManifest/7`. */
export function recordsIn({ entry = [] }: Bundle): (string | undefined)[] {
  return entry.map(
    ({ response }) =>
      /([A-Za-z]+\/[^/]+?)(\/_history\/[^/]+)?$/.exec(response?.location ?? '')?.[1],
  );
}
