// The names that IHE MHD 4 gives to things.
import type { Extension } from './datatypes.js';

export const MHD = 'https://profiles.ihe.net/ITI/MHD';
export const LIST_TYPES = `${MHD}/CodeSystem/MHDlistTypes`;

export type MhdExtension = 'sourceId' | 'designationType' | 'intendedRecipient' | 'authorOrg';

export function mhdExtensionUrl(name: MhdExtension): string {
  return `${MHD}/StructureDefinition/ihe-${name}`;
}

/** A canonical URL as MHD 4.2 has it. Releases 4.0 and 4.1 began with http, and a version may follow. */
export function normalCanonical(url: string): string {
  return url.replace(/^http:(?=\/\/profiles\.ihe\.net\/)/, 'https:').replace(/\|.*/s, '');
}

export function mhdExtensions(
  holder: { extension?: Extension[] } | undefined,
  name: MhdExtension,
): Extension[] {
  const wanted = mhdExtensionUrl(name);
  return holder?.extension?.filter(({ url }) => normalCanonical(url) === wanted) ?? [];
}

/** The extension in which an element travels, as in `List.note`, where a resource has no place for it. */
export function carrierUrl(element: string): string {
  return `urn:cartulary:element:${element}`;
}
