import { v5 as uuidv5 } from 'uuid';
import { isUuid } from '../rim/objects.js';

/** No first arc is above 2, but identifiers with such arcs are in use. */
export const OID = /^(0|[1-9]\d*)(\.(0|[1-9]\d*))+$/;

/** An OID of any length. XDS limits some to 64 characters. */
export function isOid(text: string): boolean {
  return OID.test(text);
}

/** Under 2.25 any UUID is an OID (ITU-T X.667). */
export function oidOfUuid(uuid: string): string {
  return `2.25.${BigInt(`0x${uuid.replaceAll('-', '')}`)}`;
}

export function uuidInOid(oid: string): string | undefined {
  const [, number] = /^2\.25\.(\d{1,39})$/.exec(oid) ?? [];
  const digits = number && BigInt(number).toString(16).padStart(32, '0');
  return /^(.{8})(.{4})(.{4})(.{4})(.{12})$/
    .exec(digits ?? '')
    ?.slice(1)
    .join('-');
}

/** The OID that a `urn:oid:` is. */
export function oidIn(uri = ''): string | undefined {
  const oid = uri.slice('urn:oid:'.length);
  return uri.startsWith('urn:oid:') && isOid(oid) ? oid : undefined;
}

/** An OID for any URI, where XDS takes nothing else. It is the same on every server. */
export function oidFor(uri: string): string {
  if (isOid(uri)) return uri;
  return (
    oidIn(uri) ?? oidOfUuid(isUuid(uri) ? uri.slice('urn:uuid:'.length) : uuidv5(uri, uuidv5.URL))
  );
}
