// What each kind of value must be (ITI TF-3, 4.2.3.1). The tags are those of docs/rules.md.
import { MEDIA_TYPE } from '#documents';
import { Field } from '../hl7/encoding.js';
import { readCx, readPatientId } from '../hl7/identifiers.js';
import { isOid } from '../hl7/oids.js';
import { readDtm } from '../hl7/time.js';
import { firstText, slotValues, type Value } from './objects.js';

/** For a value that is not as it must be, it completes the sentence "It must …". */
export type Check = (value: Value) => string | undefined;

/** A4: ebRIM's LongName and FreeFormText, and XDS's own limit for a document's title. */
export const MAX_NAME = 256;
export const MAX_TEXT = 1024;
export const MAX_TITLE = 127;

const textThat =
  (test: (text: string) => unknown, demand: string): Check =>
  ({ text }) =>
    test(text) ? undefined : demand;

const matching = (pattern: RegExp, demand: string): Check =>
  textThat((text) => pattern.test(text), demand);

/** In characters, as XML counts them. */
export function fits(text: string, limit: number): boolean {
  return text.length <= limit || (text.length <= 2 * limit && Array.from(text).length <= limit);
}

export const beTime = textThat(readDtm, 'be a real time in UTC, as YYYY[MM[DD[hh[mm[ss]]]]]');
export const beOid = textThat(isOid, 'be an OID, as in 2.999.1');
export const bePatientId = textThat(readPatientId, 'have the form id^^^&OID&ISO, and no more');
export const haveId = textThat((text) => readCx(new Field(text)), 'have an id, as in 7^^^&OID&ISO');
export const beHash = matching(/^[\da-f]{40}$/i, 'be a SHA-1 digest, as 40 hexadecimal digits');
export const beMediaType = matching(MEDIA_TYPE, 'be a media type, as in application/pdf');
export const beGiven = matching(/\S/, 'not be blank');
export const beLanguage = matching(/^[a-z]{1,8}(-[a-z\d]{1,8})*$/i, 'be a language, as in en-US');
export const beTitle = textThat((text) => fits(text, MAX_TITLE), 'be under 128 characters long');
export const beAbsent: Check = () => 'be left out, since XDS takes only comprehensive metadata';

/** FHIR's Attachment.size goes no higher. */
export const beSize = textThat(
  (text) => /^\d+$/.test(text) && Number(text) < 2 ** 31,
  'be a number of bytes, under 2 GiB',
);

export const beRepositoryId = textThat(
  (text) => isOid(text) && text.length <= 64,
  'be an OID of at most 64 characters',
);

export const beRecipient = textThat(
  (text) => text.split('|').length <= 3 && /[^\s|^&]/.test(text),
  'name an organization, a person or an address, as XON|XCN|XTN',
);

/** A7 */
export const beExtraSlot = matching(
  /^urn:(?!ihe:)[a-z\d][a-z\d-]*:\S+$/i,
  'be a slot that XDS defines, or be named by a URN that is not under urn:ihe:',
);

/** A2 */
export const beCode: Check = (value) => {
  const schemes = slotValues(value, 'codingScheme');
  if (!value.text.trim()) return 'have a code, in nodeRepresentation';
  if (schemes.length !== 1 || !schemes[0]) return 'have one codingScheme';
  return firstText(value.names) ? undefined : 'have a display name';
};

/** A5 */
export const beAuthor: Check = (value) => {
  const has = (name: string): boolean => slotValues(value, name).some(Boolean);
  if (slotValues(value, 'authorPerson').length > 1) return 'have at most one authorPerson';
  return ['authorPerson', 'authorInstitution', 'authorTelecommunication'].some(has)
    ? undefined
    : 'have an authorPerson, an authorInstitution or an authorTelecommunication';
};
