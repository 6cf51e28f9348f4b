// XDS's author (ITI TF-3, 4.2.3.1.4), as a contained party.
import { carrierUrl, type CodeableConcept, type Reference } from '#documents';
import { compact, orNothing } from '#fhir';
import { escaped, Field } from '../hl7/encoding.js';
import { systemAt, writeCx } from '../hl7/identifiers.js';
import { isOid } from '../hl7/oids.js';
import {
  present,
  readXcn,
  readXon,
  readXtn,
  writeXcn,
  writeXon,
  writeXtn,
} from '../hl7/parties.js';
import { MAX_NAME } from '../rim/checks.js';
import { slotValues, type Value } from '../rim/objects.js';
import { schemeOf, systemOf } from './codes.js';
import type { Container, Parties } from './parties.js';

/** A role has one organization. */
const FURTHER_INSTITUTION = carrierUrl('Author.authorInstitution');

/** A person or an institution alone is a party of that type. Anything more is a PractitionerRole. */
export function toAuthor(author: Value, container: Container): Reference {
  const fields = (slot: string): Field[] => slotValues(author, slot).map((text) => new Field(text));
  const [person] = present(fields('authorPerson').map((field) => orNothing(readXcn(field))));
  const institutions = present(
    fields('authorInstitution').map((field) => orNothing(readXon(field))),
  );
  const telecom = present(fields('authorTelecommunication').map(readXtn));
  const [code = [], specialty = []] = ['authorRole', 'authorSpecialty'].map((slot) =>
    present(fields(slot).map(toConcept)),
  );

  const isPlain = code.length + specialty.length === 0;
  if (isPlain && institutions.length === 0)
    return container.add('Practitioner', { ...person, telecom });
  if (isPlain && institutions.length === 1 && !person)
    return container.add('Organization', { ...institutions[0], telecom });
  const [organization, ...further] = institutions.map((item) =>
    container.add('Organization', item),
  );
  return container.add('PractitionerRole', {
    extension: further.map((valueReference) => ({ url: FURTHER_INSTITUTION, valueReference })),
    practitioner: person && container.add('Practitioner', person),
    organization,
    code,
    specialty,
    telecom,
  });
}

export function fromAuthor(reference: Reference, parties: Parties): Value {
  const { person, institution, telecom, roles = [], specialties = [] } = parties.agentAt(reference);
  const { extension = [] } = parties.at(reference) as Reference;
  const further = extension.map(({ url, valueReference }) =>
    url === FURTHER_INSTITUTION && valueReference
      ? parties.agentAt(valueReference).institution
      : undefined,
  );
  const slots = Object.entries({
    authorPerson: present([person && writeXcn(person)]),
    authorInstitution: present(present([institution, ...further]).map(writeXon)),
    authorRole: present(roles.map(fromConcept)),
    authorSpecialty: present(specialties.map(fromConcept)),
    authorTelecommunication: present(telecom.map(writeXtn)),
  }).map(([name, values]) => ({ name, values: values.filter(({ length }) => length <= MAX_NAME) }));
  return compact({ text: '', slots: slots.filter(({ values }) => values.length > 0) });
}

/** A role or a specialty is plain text, or a code in the form of a CX. */
function toConcept(field: Field): CodeableConcept | undefined {
  const [text, system] = [field.at(1), systemAt(field, 4)];
  if (!text) return undefined;
  return system
    ? { coding: [{ system: systemOf(system), code: text.replace(/\s+/g, ' ') }] }
    : { text };
}

function fromConcept({
  coding: [{ system, code, display } = {}] = [],
  text,
}: CodeableConcept): string | undefined {
  const oid = system && schemeOf(system);
  if (code && oid && isOid(oid)) return writeCx({ system: oid, value: code });
  const words = text ?? display ?? code;
  return words && escaped(words);
}
