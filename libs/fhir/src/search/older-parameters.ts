// How the search parameters of STU3 and DSTU2 differ from R4's. Any other is the same in all.
import { extensionsAt, type Extension, type RecordType, type Release } from '#documents';
import { firstAttachment } from '../releases/tables/dates.js';
import { DSTU2 } from '../releases/tables/dstu2.js';
import { STU3 } from '../releases/tables/stu3.js';
import { date, reference, token, valuesAt, type Parameters } from './parameter.js';

interface Differences {
  /** The release's name for one of R4's. */
  renamed?: Readonly<Record<string, string>>;
  /** Those that R4 has none like. */
  added?: Parameters;
}

/** The values of one part of an element that a record carries from either release. */
function carried(
  element: string,
  part: string,
  key: keyof Extension,
): (record: object) => unknown[] {
  const urls = [STU3, DSTU2].map(({ carrier }) => carrier + element);
  return (record) =>
    urls
      .flatMap((url) => extensionsAt(record, url))
      .flatMap((whole) => extensionsAt(whole, part))
      .map((extension) => extension[key]);
}

function createdOf(document: object): unknown[] {
  const [own = {}] = extensionsAt(document, `${STU3.carrier}DocumentReference.created`);
  return [valuesAt(own, 'valueDateTime')[0] ?? firstAttachment(document).creation];
}

const ANIMAL: Parameters = {
  'animal-breed': token(carried('Patient.animal', 'breed', 'valueCodeableConcept')),
  'animal-species': token(carried('Patient.animal', 'species', 'valueCodeableConcept')),
};

const ROLE = 'Practitioner.practitionerRole';

const BEFORE_R4: Partial<Record<RecordType, Differences>> = {
  DocumentManifest: { renamed: { item: 'content-ref' } },
  DocumentReference: {
    renamed: {
      category: 'class',
      date: 'indexed',
      related: 'related-ref',
      'security-label': 'securitylabel',
    },
    added: {
      created: date(createdOf),
      // It finds the time that stands in for a missing date, too.
      indexed: date((document: object) => [
        valuesAt(document, 'date')[0] ?? valuesAt(document, 'meta.lastUpdated')[0],
      ]),
      'related-id': token('context.related.identifier', { key: true }),
    },
  },
  Patient: { added: ANIMAL },
};

export const OLDER: Partial<Record<Release, Partial<Record<RecordType, Differences>>>> = {
  stu3: BEFORE_R4,
  dstu2: {
    ...BEFORE_R4,
    Device: { renamed: { 'udi-carrier': 'udi' } },
    Patient: {
      renamed: { 'death-date': 'deathdate', 'general-practitioner': 'careprovider' },
      added: ANIMAL,
    },
    Practitioner: {
      added: {
        location: reference(carried(ROLE, 'location', 'valueReference'), { targets: ['Location'] }),
        organization: reference(carried(ROLE, 'managingOrganization', 'valueReference'), {
          targets: ['Organization'],
        }),
        role: token(carried(ROLE, 'role', 'valueCodeableConcept')),
        specialty: token(carried(ROLE, 'specialty', 'valueCodeableConcept')),
      },
    },
  },
};
