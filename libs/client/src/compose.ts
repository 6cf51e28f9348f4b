// A set of plain files, as a transaction.
import { v5 as nameBasedId } from 'uuid';
import type {
  CodeableConcept,
  DocumentManifest,
  DocumentReference,
  Reference,
  Resource,
} from '#documents';
import { carrierUrl } from '#documents/models/mhd';
import { typeInUrl } from '#documents/references';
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
  /** Documents that are registered already, and that the set lists too. */
  listed?: Reference[];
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

/** The `masterIdentifier` that is made for a part of a draft: by default, for its set. */
export function uniqueIdIn(draftId: string, part = 'set'): { system: string; value: string } {
  return {
    system: 'urn:ietf:rfc:3986',
    value: `urn:uuid:${nameBasedId(`id of ${part}`, draftId)}`,
  };
}

/** The manifest is entry 0, and the nth document entry n + 1. Their bytes follow. */
export function composeSet(draft: SetDraft): Bundle {
  const { created, patient: subject, recipients = [] } = draft;
  const urn = (name: string): string => `urn:uuid:${nameBasedId(name, draft.id)}`;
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
    const others = metadata.relatesTo?.filter(({ code }) => code !== 'replaces') ?? [];
    return create(`document ${n}`, {
      masterIdentifier: uniqueIdIn(draft.id, `document ${n}`),
      ...metadata,
      resourceType: 'DocumentReference',
      status: 'current',
      subject,
      date: created,
      type: type ?? metadata.type,
      relatesTo: target ? [{ code: 'replaces', target }, ...others] : metadata.relatesTo,
      content: [{ ...content, attachment }],
    });
  });
  const binaries = draft.documents.flatMap(({ bytes, contentType }, n) =>
    'data' in bytes ? create(`bytes ${n}`, { resourceType: 'Binary', contentType, ...bytes }) : [],
  );
  const [first] = draft.documents;
  const manifest = create('set', {
    resourceType: 'DocumentManifest',
    masterIdentifier: uniqueIdIn(draft.id),
    status: 'current',
    type: first?.type ?? first?.metadata?.type,
    subject,
    created,
    ...addressedTo(recipients),
    source: draft.source ?? UNNAMED_SOURCE,
    description: draft.description,
    content: [...documents.map(({ fullUrl }) => ({ reference: fullUrl })), ...(draft.listed ?? [])],
  });
  const entry = [manifest, ...documents, ...binaries];
  // The profile forbids a docStatus, and a preliminary document must not pass for a final one.
  const isPreliminary = draft.documents.some(({ metadata }) => metadata?.docStatus);
  const meta = isPreliminary ? undefined : { profile: [PROFILE] };
  return { resourceType: 'Bundle', meta, type: 'transaction', entry };
}

/** A manifest's `recipient` has no place for some parties, which a SubmissionSet may be addressed to. */
function addressedTo(recipients: Reference[]): Pick<DocumentManifest, 'recipient' | 'extension'> {
  const isUnfit = ({ reference = '', type = typeInUrl(reference) }: Reference): boolean =>
    ['Group', 'Device', 'Location'].includes(type ?? '');
  const url = carrierUrl('List.intendedRecipient');
  const recipient = recipients.filter((party) => !isUnfit(party));
  const extension = recipients.filter(isUnfit).map((valueReference) => ({ url, valueReference }));
  return { ...(recipient.length > 0 && { recipient }), ...(extension.length > 0 && { extension }) };
}

/** The record that each entry of a transaction became, as in `DocumentManifest/7`. */
export function recordsIn({ entry = [] }: Bundle): (string | undefined)[] {
  return entry.map(
    ({ response }) =>
      /([A-Za-z]+\/[^/]+?)(\/_history\/[^/]+)?$/.exec(response?.location ?? '')?.[1],
  );
}
