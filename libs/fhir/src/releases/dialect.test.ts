import { describe, expect, it } from 'vitest';
import { concept, crossVersion } from '../../../../test/support/releases.js';
import { DIALECTS } from './releases.js';

const { stu3, dstu2 } = DIALECTS;
const to = (reference) => ({ reference });
const document = (fields, attachment) => ({
  resourceType: 'DocumentReference',
  status: 'current',
  type: concept('a'),
  content: [{ attachment: { url: 'urn:oid:1.2', ...attachment } }],
  ...fields,
});

describe('a change made in the older release', () => {
  it('outranks the exact code that the nearest one stood for', () => {
    const shown = dstu2.fromR4({
      resourceType: 'Patient',
      telecom: [{ system: 'sms', value: '1' }],
    });
    expect(shown.telecom[0].system).toBe('other');
    shown.telecom[0].system = 'fax';
    expect(dstu2.toR4(shown).telecom).toEqual([{ system: 'fax', value: '1' }]);
  });

  it('outranks the whole that a plain reading stood for', () => {
    const list = { resourceType: 'List', status: 'current', mode: 'working' };
    const shown = dstu2.fromR4({
      ...list,
      note: [{ authorString: 'Ann', text: 'Old' }, { text: 'Other' }],
    });
    expect(dstu2.toR4({ ...shown, note: 'New' }).note).toEqual([
      { text: 'New' },
      { text: 'Other' },
    ]);
  });

  it('makes a real date of the one that stood in', () => {
    const shown = stu3.fromR4(document({ meta: { lastUpdated: '2024-03-01T10:00:00Z' } }));
    const { date, _date } = stu3.toR4({ ...shown, indexed: '2020-01-01T00:00:00Z' });
    expect([date, _date]).toEqual(['2020-01-01T00:00:00Z', undefined]);
  });
});

describe('a change made in R4', () => {
  it('outranks the parts of the old family name', () => {
    const stored = dstu2.toR4({ resourceType: 'Patient', name: [{ family: ['García', 'López'] }] });
    stored.name[0].family = 'Smith';
    expect(dstu2.fromR4(stored).name).toEqual([{ family: ['Smith'] }]);
  });

  it('to the attachment’s creation is a change to created', () => {
    const stored = stu3.toR4(document({ created: '2020', indexed: '2024-03-01T10:00:00Z' }));
    stored.content[0].attachment.creation = '2021';
    expect(stu3.fromR4(stored).created).toBe('2021');
  });
});

it.each([
  [{ created: '2020' }, {}],
  [{}, { creation: '2020' }],
  [{ created: '2020' }, { creation: '2020' }],
  [{ created: '2019' }, { creation: '2020' }],
])('keeps %j and %j apart, in both releases that have them', (fields, attachment) => {
  const sent = document({ ...fields, indexed: '2024-03-01T10:00:00Z' }, attachment);
  expect(stu3.toR4(sent).content[0].attachment.creation).toBe('2020');
  expect(dstu2.fromR4(stu3.toR4(sent))).toEqual(sent);
});

it('shows no extension as an element that the registry never checked', () => {
  const extension = [
    { url: crossVersion('3.0', 'DocumentReference.subject'), valueReference: to('Patient/other') },
    {
      url: crossVersion('3.0', 'DocumentReference.relatesTo'),
      extension: [
        { url: 'code', valueCode: 'replaces' },
        { url: 'target', valueReference: to('DocumentReference/1') },
      ],
    },
  ];
  const { subject, relatesTo, extension: kept } = stu3.fromR4(document({ extension }));
  expect([subject, relatesTo, kept]).toEqual([undefined, undefined, extension]);
});

it('leaves alone an extension that does not hold what its URL says', () => {
  const patient = {
    resourceType: 'Patient',
    extension: [{ url: crossVersion('3.0', 'Patient.animal'), valueString: 'A dog' }],
  };
  expect(stu3.fromR4(patient)).toEqual(patient);
});

it('moves a target that the release does not allow out of the reference', () => {
  const author = [{ reference: 'PractitionerRole/1', display: 'Ann' }, to('Device/1')];
  const url = 'http://hl7.org/fhir/StructureDefinition/alternate-reference';
  expect(stu3.fromR4(document({ author })).author).toEqual([
    { display: 'Ann', extension: [{ url, valueReference: to('PractitionerRole/1') }] },
    to('Device/1'),
  ]);
});

it('maps extensions that nest as deep as a request may, each of which is tried as cargo', () => {
  let name = { text: 'x' };
  for (let i = 0; i < 40; i++) {
    const url = crossVersion('4.0', 'HumanName.period');
    name = {
      extension: [{ url, valuePeriod: { extension: [{ url: 'urn:x', valueHumanName: name }] } }],
    };
  }
  const patient = { resourceType: 'Patient', name: [name] };
  expect(dstu2.toR4(patient)).toEqual(patient);
});
