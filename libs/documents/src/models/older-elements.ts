// What manifests had in earlier releases, and the exchange acts on. In R4 each is an extension.
import { containedTarget, isExternal, localId } from '../references.js';
import type { Attachment } from './attachment.js';
import type { Extension, Reference, Resource } from './datatypes.js';
import type { DocumentReference } from './document-reference.js';
import { carrierUrl } from './mhd.js';

/** DSTU1's `supercedes`: a set that this one takes the place of. */
export const SUPERSEDES = carrierUrl('DocumentManifest.supersedes');

/** DSTU1's `confidentiality`, of the set as a whole. */
export const CONFIDENTIALITY = carrierUrl('DocumentManifest.confidentiality');

/** On a member of a set: the `pAttachment` of DSTU2 and STU3. */
export const ATTACHED =
  'http://hl7.org/fhir/3.0/StructureDefinition/extension-DocumentManifest.content.p';

/** Beside a `pAttachment`: the document that it is stored as. */
export const ATTACHED_AS = carrierUrl('DocumentManifest.content.document');

export function extensionsAt(holder: { extension?: Extension[] }, url: string): Extension[] {
  return holder.extension?.filter((item) => item.url === url) ?? [];
}

export function supersededBy(set: { extension?: Extension[] }): Reference[] {
  return extensionsAt(set, SUPERSEDES).map(({ valueReference }) => valueReference ?? {});
}

export function attachmentOn(member: Reference): Attachment | undefined {
  return extensionsAt(member, ATTACHED)[0]?.valueAttachment;
}

export function withAttachment(member: Reference, valueAttachment: Attachment): Reference {
  const [first] = extensionsAt(member, ATTACHED);
  const extension = member.extension?.map((item) =>
    item === first ? { url: ATTACHED, valueAttachment } : item,
  );
  return { ...member, extension };
}

/** The attachments of a member that its manifest holds itself: as such, or in a contained document. */
export function heldAttachments(member: Reference, manifest: Resource): Attachment[] {
  const contained = containedTarget(member, manifest) as Resource | undefined;
  if (contained?.resourceType === 'DocumentReference')
    return (contained as DocumentReference).content.map(({ attachment }) => attachment);
  const attachment = attachmentOn(member);
  // Beside a document of this server's, one without data only describes that document.
  const isStored = localId('DocumentReference', member.reference) && attachment?.data === undefined;
  return attachment && !isStored ? [attachment] : [];
}

export function isElsewhere({ url, data }: Attachment): boolean {
  return data === undefined && isExternal(url);
}

/** Whether a member is only a pointer to another server, and so beyond our rules. */
export function isHeldElsewhere(member: Reference, manifest: Resource): boolean {
  const held = heldAttachments(member, manifest);
  const isWithin = held.length > 0 && (member.reference?.startsWith('#') ?? true);
  return (isWithin || isExternal(member.reference)) && held.every(isElsewhere);
}
