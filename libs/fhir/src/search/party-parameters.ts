// The search parameters that R4 defines for the parties.
import { soundex } from 'soundex-code';
import type { Party, PartyType } from '#documents';
import {
  code,
  COMMON,
  composite,
  date,
  foldText,
  reference,
  string,
  token,
  uri,
  valuesAt,
  type Parameter,
  type Parameters,
} from './parameter.js';

const within = (element: string, parts: string): string => parts.replace(/\w+/g, `${element}.$&`);

/** A contact's system is its kind, and no namespace for its value. */
function contact(kind?: string): Parameter {
  return token(({ telecom = [] }: Party) =>
    telecom.filter(({ system }) => system === (kind ?? system)).map(({ value }) => value),
  );
}

/** Soundex knows only the Latin alphabet. A name in any other must be spelt as it is. */
function phonetic(paths: string): Parameter {
  const fold = (name: string): string => {
    const folded = foldText(name);
    return /[a-z]/.test(folded) ? soundex(folded.replace(/[^a-z]/g, '')) : folded;
  };
  return string(paths, { fold });
}

const PARTY: Parameters = { ...COMMON, identifier: token('identifier', { key: true }) };

const TELECOM: Parameters = {
  email: contact('email'),
  phone: contact('phone'),
  telecom: contact(),
};

const ADDRESS: Parameters = {
  address: string(within('address', 'text line city district state postalCode country')),
  'address-city': string('address.city'),
  'address-country': string('address.country'),
  'address-postalcode': string('address.postalCode'),
  'address-state': string('address.state'),
  'address-use': code('address.use', 'address-use'),
};

const PERSON: Parameters = {
  ...PARTY,
  ...ADDRESS,
  ...TELECOM,
  active: token('active'),
  gender: code('gender', 'administrative-gender'),
  name: string(within('name', 'family given text prefix suffix')),
  // R4 does not give a RelatedPerson these two. MHD finds any author by them.
  family: string('name.family'),
  given: string('name.given'),
  phonetic: phonetic('name.family name.given'),
};

const CHARACTERISTIC_VALUE = 'valueCodeableConcept valueBoolean';
const ORGANIZATION = { targets: ['Organization'] };

export const PARTIES: Readonly<Record<PartyType, Parameters>> = {
  Patient: {
    ...PERSON,
    birthdate: date('birthDate'),
    'death-date': date('deceasedDateTime'),
    deceased: token((patient: object) => [
      'deceasedDateTime' in patient || valuesAt(patient, 'deceasedBoolean').includes(true),
    ]),
    'general-practitioner': reference('generalPractitioner', {
      targets: ['Practitioner', 'PractitionerRole', 'Organization'],
    }),
    language: token('communication.language'),
    link: reference('link.other', { targets: ['Patient', 'RelatedPerson'] }),
    organization: reference('managingOrganization', ORGANIZATION),
  },
  Practitioner: { ...PERSON, communication: token('communication') },
  PractitionerRole: {
    ...PARTY,
    ...TELECOM,
    active: token('active'),
    date: date('period', { isPeriod: true }),
    endpoint: reference('endpoint', { targets: ['Endpoint'] }),
    location: reference('location', { targets: ['Location'] }),
    organization: reference('organization', ORGANIZATION),
    practitioner: reference('practitioner', { targets: ['Practitioner'] }),
    role: token('code'),
    service: reference('healthcareService', { targets: ['HealthcareService'] }),
    specialty: token('specialty'),
  },
  RelatedPerson: {
    ...PERSON,
    birthdate: date('birthDate'),
    patient: reference('patient', { targets: ['Patient'] }),
    relationship: token('relationship'),
  },
  Organization: {
    ...PARTY,
    ...ADDRESS,
    active: token('active'),
    endpoint: reference('endpoint', { targets: ['Endpoint'] }),
    name: string('name alias'),
    partof: reference('partOf', ORGANIZATION),
    phonetic: phonetic('name'),
    type: token('type'),
  },
  Device: {
    ...PARTY,
    'device-name': string('deviceName.name type.coding.display type.text'),
    location: reference('location', { targets: ['Location'] }),
    manufacturer: string('manufacturer'),
    model: string('modelNumber'),
    organization: reference('owner', ORGANIZATION),
    patient: reference('patient', { targets: ['Patient'] }),
    status: code('status', 'device-status'),
    type: token('type'),
    'udi-carrier': string('udiCarrier.carrierHRF'),
    'udi-di': string('udiCarrier.deviceIdentifier'),
    url: uri('url'),
  },
  Group: {
    ...PARTY,
    actual: token('actual'),
    characteristic: token('characteristic.code'),
    'characteristic-value': composite('characteristic', {
      parts: [token('code'), token(CHARACTERISTIC_VALUE)],
    }),
    code: token('code'),
    exclude: token('characteristic.exclude'),
    'managing-entity': reference('managingEntity', {
      targets: ['Practitioner', 'PractitionerRole', 'RelatedPerson', 'Organization'],
    }),
    member: reference('member.entity', {
      targets: [
        'Patient',
        'Practitioner',
        'PractitionerRole',
        'Device',
        'Group',
        'Medication',
        'Substance',
      ],
    }),
    type: code('type', 'group-type'),
    value: token(within('characteristic', CHARACTERISTIC_VALUE)),
  },
};
