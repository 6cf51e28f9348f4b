// intendedRecipient, which is XON|XCN|XTN (ITI TF-3, 4.2.3.3.7), as the one party that is to be told.
import { carrierUrl, type Reference } from '#documents';
import { compact, orNothing } from '#fhir';
import { Field, joined } from '../hl7/encoding.js';
import {
  present,
  readXcn,
  readXon,
  readXtn,
  writeXcn,
  writeXon,
  writeXtn,
} from '../hl7/parties.js';
import type { Container, Parties } from './parties.js';

const ORGANIZATION = carrierUrl('IntendedRecipient.organization');

/** It is the person, unless only their organization has an id or an address to be reached by. */
export function toRecipient(text: string, container: Container): Reference {
  const [xon = '', xcn = '', xtn = ''] = text.split('|');
  const institution = orNothing(readXon(new Field(xon)));
  const person = orNothing(readXcn(new Field(xcn)));
  const telecom = present([readXtn(new Field(xtn))]);
  const [name] = person?.name ?? [];
  const display = [...(name?.given ?? []), name?.family].filter(Boolean).join(' ');

  const isReachable = person?.identifier?.[0]?.system !== undefined || telecom.length > 0;
  if (institution && (!person || (institution.identifier && !isReachable))) {
    const contact = name && [{ name }];
    const party = container.add('Organization', { ...institution, telecom, contact });
    return compact({ ...party, display: institution.name });
  }
  const valueReference = institution && container.add('Organization', institution);
  const extension = valueReference && [{ url: ORGANIZATION, valueReference }];
  const party = container.add('Practitioner', { extension, ...person, telecom });
  return compact({ ...party, display: display || telecom[0]?.value });
}

export function fromRecipient(reference: Reference, parties: Parties): string {
  const { person, institution, telecom } = parties.agentAt(reference);
  const { extension = [] } = parties.at(reference) as Reference;
  const { valueReference } = extension.find(({ url }) => url === ORGANIZATION) ?? {};
  const workplace = institution ?? (valueReference && parties.agentAt(valueReference).institution);
  const email = telecom.find(({ system }) => system === 'email');
  const parts = [
    workplace && writeXon(workplace),
    person && writeXcn(person),
    email && writeXtn(email),
  ];
  return joined(
    parts.map((part = '') => part),
    '|',
  );
}
