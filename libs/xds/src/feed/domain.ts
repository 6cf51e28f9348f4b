// P4: which of a message's patient ids are the affinity domain's (ITI TF-2, 3.8.4.1.4).
import type { Field } from '../hl7/encoding.js';
import { nack, type Place } from './nacks.js';

/** The assigning authority of the domain's patient ids. */
export interface PatientDomain {
  oid: string;
  namespace?: string;
}

/** A patient id of the domain, and the field that it came in. */
export interface FedId {
  system: string;
  value: string;
  at: Place;
}

/** The types in HL7's table 0203 that say no more than "this patient's number". */
const PLAIN_TYPES = [undefined, 'MR', 'PI', 'PT'];

/** Those that number an account or a visit, though the same authority may give them out. */
const OTHER_TYPES: unknown[] = ['AN', 'VN'];

/** The assigning authority, facility, jurisdiction and agency of a CX. */
const ISSUERS = [4, 6, 9, 10];

/** Each of the domain's ids in a list of CX, once. */
export function idsIn(list: Field[], at: Place, domain: PatientDomain): FedId[] {
  const given = list.filter((cx) => cx.at(1) !== undefined && !OTHER_TYPES.includes(cx.at(5)));
  // Beside other ids, one with no authority is as likely to be some department's own.
  const own = given.filter((cx) => isOf(domain, cx) || (given.length === 1 && isBare(cx)));
  const values = new Set(own.flatMap((cx) => cx.at(1) ?? []));
  return [...values].map((value) => ({ system: `urn:oid:${domain.oid}`, value, at }));
}

/** Likewise, but refuses a list that has none, or more than `most`. */
export function requiredIdsIn(
  list: Field[],
  at: Place,
  domain: PatientDomain,
  most: number,
): [FedId, ...FedId[]] {
  const [first, ...others] = idsIn(list, at, domain);
  if (!first)
    throw list.some((cx) => cx.at(1)) ? nack.otherAuthority(at, domain.oid) : nack.noId(at);
  if (others.length >= most) throw nack.tooManyIds(at, most);
  return [first, ...others];
}

/** A namespace is a local name, so it counts only where there is no universal id to go by. */
function isOf({ oid, namespace }: PatientDomain, cx: Field): boolean {
  const [name, universalId, type = 'ISO'] = [1, 2, 3].map((part) => cx.at(4, part));
  if (universalId !== undefined) return universalId === oid && type === 'ISO';
  return name !== undefined && (name === namespace || name === oid);
}

function isBare(cx: Field): boolean {
  const namesIssuer = ISSUERS.some((component) => cx.at(component) ?? cx.at(component, 2));
  return !namesIssuer && PLAIN_TYPES.includes(cx.at(5));
}
