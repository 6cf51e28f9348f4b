import { v5 as uuidv5, validate } from 'uuid';

export const OID = /^[0-2](\.(0|[1-9]\d*))+$/;

/** An OID of any length. XDS limits some to 64 characters. */
export function isOid(text: string): boolean {
  return OID.test(text);
}

/** Under 2.25 any UUID is an OID (ITU-T X.667). */
export function oidOfUuid(uuid: string): string {
  return `2.25.${BigInt(`0x${uuid.replaceAll('-', '')}`)}`;
}

/** The OID that a `urn:oid:` is. */
export function oidIn(uri = ''): string | undefined {
  const oid = uri.slice('urn:oid:'.length);
  return uri.startsWith('urn:oid:') && isOid(oid) ? oid : undefined;
}

/** An OID for any URI, where XDS takes nothing else. It is the same on every server. */
export function oidFor(uri: string): string {
  const uuid = uri.replace(/^urn:uuid:/, '');
  if (isOid(uri)) return uri;
  return oidIn(uri) ?? oidOfUuid(validate(uuid) ? uuid : uuidv5(uri, uuidv5.URL));
}
