import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, it } from 'vitest';
import { idOf, problemsIn } from '../support/client.js';
import { document, entry, set, token } from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';

const loinc = (code) => ({ coding: [{ system: 'http://loinc.org', code }] });
const nextOf = ({ link }) => link.find(({ relation }) => relation === 'next')?.url;

onBothSetups('Searching', (api) => {
  describe('one patient’s documents', () => {
    const system = `urn:uuid:${randomUUID()}`;
    const DOCUMENTS = {
      a: { type: loinc('1'), date: '2024-03-01T07:59:59Z', identifier: [{ system, value: 'a' }] },
      b: {
        type: loinc('2'),
        date: '2024-03-01T10:00:00+02:00',
        identifier: [{ system, value: 'a,b' }],
      },
      c: {
        type: { coding: [{ code: '1' }] },
        date: '2025-01-01T00:00:00Z',
        identifier: [{ system, value: 'a,' }],
      },
      d: { identifier: [{ system, value: 'a|b' }] },
    };
    let subject, names;
    beforeAll(async () => {
      subject = await api.newPatient();
      const documents = Object.values(DOCUMENTS).map((fields, i) =>
        i % 2 ? fields : { ...fields, subject: { identifier: subject.identifier } },
      );
      const [, ...references] = await api.accepted(...set(subject, { documents }));
      names = new Map(references.map((reference, i) => [reference, 'abcd'[i]]));
      await api.setStatus(references[3], 'superseded').expect(200);
      await api.accepted(...set(await api.newPatient(), { documents: [{ type: loinc('1') }] }));
    });

    const found = async (query) =>
      (await api.find(`DocumentReference?${query}`))
        .map((reference) => names.get(reference) ?? '?')
        .join('');

    it('finds them by every name of the patient, whichever name they were filed under', async () => {
      const { reference, identifier } = subject;
      for (const query of [
        `patient=${reference}`,
        `patient=${idOf(reference)}`,
        `patient=${api.url}/fhir/${reference}`,
        `subject:Patient=${idOf(reference)}`,
        `patient.identifier=${token(identifier)}`,
        `patient.identifier=${identifier.value}`,
      ]) {
        expect(await found(query), query).toBe('abcd');
      }
      expect(await found(`patient:identifier=${token(identifier)}`)).toBe('ac');
      expect(await found(`patient.identifier=urn:other|${identifier.value}`)).toBe('');
    });

    it.each([
      ['status=current', 'abc'],
      ['status=superseded,entered-in-error', 'd'],
      ['type=1', 'ac'],
      ['type=http://loinc.org|1', 'a'],
      ['type=|1', 'c'],
      ['type=http://loinc.org|', 'ab'],
      ['type=1&type=2', ''],
      ['identifier=a', 'a'],
      ['identifier=a\\,b', 'b'],
      ['identifier=a\\,', 'c'],
      ['identifier=a\\|b', 'd'],
      ['identifier=a,a\\,b', 'ab'],
      ['date=2024', 'ab'],
      ['date=2024-03-01T08:00:00', 'b'],
      ['date=ge2024-03-01T10:00:00+02:00', 'bc'],
      ['date=ge2024-03-01T10:00:00%2B02:00', 'bc'],
      ['date=gt2024&date=le2025-01', 'c'],
      ['date=lt2024-03-01T08:00Z', 'a'],
      ['date=ne2024-03', 'c'],
      ['_sort=-date', 'cbad'],
      ['_sort=date,-date', 'dabc'],
    ])('%s finds “%s”', async (query, expected) => {
      expect(await found(`patient=${subject.reference}&${query}`)).toBe(expected);
    });

    it('searches by POST too', async () => {
      const { body } = await api
        .http('post', 'DocumentReference/_search?status=current')
        .type('form')
        .send({ patient: subject.reference })
        .expect(200);
      expect(body).toMatchObject({ type: 'searchset', total: 3 });
    });

    it('gives the total unless told not to, and lowers too large a _count', async () => {
      const search = (query) => api.read(`DocumentReference?patient=${subject.reference}&${query}`);
      expect((await search('_count=1')).total).toBe(4);
      expect(await search('_total=none')).not.toHaveProperty('total');
      expect(await search('_summary=count&_count=2')).toEqual({
        resourceType: 'Bundle',
        type: 'searchset',
        total: 4,
        link: [expect.anything()],
      });
      expect((await search('_count=99999')).link[0].url).toContain('_count=1000');
    });

    it('turns an unknown parameter into a warning only when asked to be lenient', async () => {
      const { body } = await api
        .get(`DocumentReference?patient=${subject.reference}&colour=red`)
        .set('Prefer', 'handling=lenient')
        .expect(200);
      expect(body.entry.map(({ search }) => search.mode)).toEqual([
        ...Array(4).fill('match'),
        'outcome',
      ]);
      expect(body.link[0].url).not.toContain('colour');
    });
  });

  it.each([
    'pateint=x',
    'patient=',
    'patient:missing=maybe',
    'patient=Device/1',
    'status:exact=x',
    'status:below=x',
    'description:not=x',
    'date:contains=2024',
    'date=xx2024',
    'author.colour=red',
    'author:Location=1',
    'status.name=x',
    'author.organization.partof.partof.name=x',
    'description=%FC',
    'description=%CC%81',
    'relationship=replaces',
    'identifier:of-type=a|b',
    '_include=DocumentReference:colour',
    '_include=DocumentReference',
    '_include=Patient:link',
    '_revinclude=DocumentReference:author',
    '_elements=colour',
    '_summary=maybe',
    '_has:List:item:code=folder',
    'date=yesterday',
    'date=2023-02-29',
    'type=a|b|c',
    'identifier=%00',
    '_sort=colour',
    '_count=-1',
    '_cursor=x',
    'constructor=x',
  ])('refuses %s', async (query) => {
    expect(problemsIn(await api.get(`DocumentReference?${query}`))).toHaveLength(1);
  });

  it('finds manifests by patient, identifier, status, type, date and recipient', async () => {
    const subject = await api.newPatient();
    const identifier = { system: 'https://staff.example', value: randomUUID() };
    const [doctor] = await api.accepted(
      entry({ resourceType: 'Practitioner', identifier: [identifier] }),
    );
    const entries = set(subject, { type: loinc('1'), created: '2024-03', to: doctor });
    const [first] = await api.accepted(...entries);
    const [second] = await api.accepted(...set(subject, { recipient: [{ identifier }] }));
    const [third] = await api.accepted(...set(subject));

    const found = async (query) =>
      (await api.find(`DocumentManifest?patient=${subject.reference}&${query}`)).sort();
    expect(await found('status=current')).toEqual([first, second, third].sort());
    expect(await found(`recipient=${doctor}`)).toEqual([first, second].sort());
    expect(await found(`recipient.identifier=${token(identifier)}`)).toEqual(
      [first, second].sort(),
    );
    for (const query of [
      `identifier=${token(entries[0].resource.masterIdentifier)}`,
      'type=1',
      'created=2024',
      'date=lt2024-03-02',
      `_id=${idOf(first)}`,
    ]) {
      expect(await found(query), query).toEqual([first]);
    }
    expect(await found('created=2024-03-01')).toEqual([]);
  });

  it.each([
    '_sort=date',
    '_sort=-date',
    '_sort=date,-date,_id,date',
    'date=ge2024-03-01T10:00:00+02:00',
  ])(
    'shows each of 25 documents with one date once, with %s, as another arrives',
    async (query) => {
      const subject = await api.newPatient();
      const fields = { date: '2024-03-01T08:00:00Z' };
      const [, ...references] = await api.accepted(
        ...set(subject, { documents: Array(25).fill(fields) }),
      );

      let page = await api.read(
        `DocumentReference?patient=${subject.reference}&${query}&_count=10`,
      );
      const [late] = await api.accepted(entry(document(subject, fields)));
      const seen = [...page.entry];
      while (nextOf(page)) {
        page = await api.read(nextOf(page));
        seen.push(...page.entry);
      }
      const urls = seen.map(({ fullUrl }) => fullUrl.replace(`${api.url}/fhir/`, ''));
      expect(urls.filter((reference) => reference !== late).sort()).toEqual(references.sort());
    },
  );
});
