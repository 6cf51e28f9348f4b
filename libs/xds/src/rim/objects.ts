// XDS's metadata objects, apart from the XML that carries them (ITI TF-3, 4.2).
import { v5 as uuidv5 } from 'uuid';

export type Kind = 'DocumentEntry' | 'SubmissionSet' | 'Folder' | 'Association';

export interface Slot {
  name: string;
  values: string[];
}

/** One value of an attribute. */
export interface Value {
  /** A slot's value, a code, an identifier or a text. For an extra slot, its name. */
  text: string;
  lang?: string;
  /** The rest are a classification's or an external identifier's. */
  id?: string;
  names?: Value[];
  slots?: Slot[];
}

/** An object's attributes, by their names in XDS. One that has no value is absent. */
export type Metadata = Partial<Record<string, Value[]>>;

export interface Described {
  kind: Exclude<Kind, 'Association'>;
  id: string;
  metadata: Metadata;
  isDeprecated?: boolean;
}

export interface Association {
  kind: 'Association';
  id: string;
  type: string;
  source: string;
  target: string;
  metadata: Metadata;
}

export type RegistryObject = Described | Association;

/** What XDS was told of a record, and FHIR's form of it would not give back. It is stored with the record. */
export interface AsSent {
  attributes: Metadata;
  /** Of a set: all that were submitted with it. */
  associations?: Association[];
}

const REGREP = 'urn:oasis:names:tc:ebxml-regrep';

export const APPROVED = `${REGREP}:StatusType:Approved`;
export const DEPRECATED = `${REGREP}:StatusType:Deprecated`;
export const HAS_MEMBER = `${REGREP}:AssociationType:HasMember`;
export const STABLE = 'urn:uuid:7edca82f-054d-47f2-a032-9b2a5b5186c1';

export function statusOf({ isDeprecated }: Pick<Described, 'isDeprecated'>): string {
  return isDeprecated ? DEPRECATED : APPROVED;
}

export function objectTypeOf(element: string): string {
  return `${REGREP}:ObjectType:RegistryObject:${element}`;
}

/** S6: anything without the prefix is a symbolic id. */
export function isSymbolic(id: string): boolean {
  return !/^urn:uuid:/i.test(id);
}

export function isUuid(id: string): boolean {
  return /^urn:uuid:[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(id);
}

/** The id of a part that nobody has named. Clients keep these, so the recipe can never change. */
export function derivedUuid(...parts: string[]): string {
  return `urn:uuid:${uuidv5(`urn:cartulary:xds:${parts.join('/')}`, uuidv5.URL)}`;
}

export function values(...texts: (string | undefined)[]): Value[] {
  return texts.flatMap((text) => (text ? { text } : []));
}

export function textsOf(given: Value[] = []): string[] {
  return given.map(({ text }) => text);
}

/** The first value, unless it is blank, which FHIR does not allow. */
export function firstText(given: Value[] = []): string | undefined {
  return given[0]?.text.trim() ? given[0].text : undefined;
}

export function slotValues({ slots = [] }: Value, name: string): string[] {
  return slots.find((slot) => slot.name === name)?.values ?? [];
}
