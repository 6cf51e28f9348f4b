import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, it } from 'vitest';
import { idOf, problemsIn } from '../support/client.js';
import { document, entry, relatesTo, set, token } from '../support/fixtures.js';
import { concept } from '../support/mhd.js';
import { onBothSetups } from '../support/setups.js';

const order = { system: 'urn:example:order', value: '1' };

onBothSetups('Search parameters', (api) => {
  const family = `Sørensen${randomUUID()}`;
  let subject, manifest, records, doctor;

  beforeAll(async () => {
    subject = await api.newPatient({
      name: [{ family: 'Ashcraft', given: ['Zoë'] }],
      gender: 'female',
      birthDate: '1980-02-29',
      telecom: [{ system: 'email', value: 'zoe@example.org' }],
      address: [{ city: 'Århus' }],
    });
    const staffNumber = { system: 'https://staff.example', value: randomUUID() };
    const person = entry({
      resourceType: 'Practitioner',
      identifier: [staffNumber],
      name: [{ family, given: ['Eve'] }],
    });
    let role;
    [doctor, role] = await api.accepted(
      person,
      entry({ resourceType: 'PractitionerRole', practitioner: { reference: person.fullUrl } }),
    );

    const entries = set(subject, {
      source: 'https://ward.example/7',
      description: 'Transfer',
      author: [{ reference: doctor }],
      related: [{ identifier: order }, { ref: { reference: 'ServiceRequest/1' } }],
      documents: [
        {
          meta: {
            tag: [{ code: 'tagged' }],
            security: [{ code: 'HTEST' }],
            profile: ['https://example.org/profile'],
          },
          text: {
            status: 'generated',
            div: '<div xmlns="http://www.w3.org/1999/xhtml">Letter</div>',
          },
          contained: [
            {
              resourceType: 'Practitioner',
              id: 'a',
              name: [{ family: 'Müller', given: ['Anna', 'Eve'] }],
            },
          ],
          identifier: [{ type: concept('PLAC', 'urn:example:kind'), value: 'typed' }],
          type: { coding: [{ code: '1', display: 'Discharge summary' }] },
          category: [concept('c1'), concept('c2')],
          date: '2024-06-01T00:00:00Z',
          author: [{ reference: '#a' }],
          custodian: { reference: 'Organization/archive' },
          description: 'Échographie, 100% (left)',
          securityLabel: [concept('N')],
          content: [
            {
              attachment: {
                contentType: 'text/plain; charset=utf-8',
                language: 'en-US',
                data: 'aGk=',
                creation: '2020-05-01',
              },
              format: { code: 'f' },
            },
          ],
          context: {
            encounter: [{ reference: 'Encounter/e' }],
            event: [concept('e')],
            period: { start: '2020-04-01', end: '2020-04-30' },
            facilityType: concept('clinic'),
            practiceSetting: concept('cardiology'),
            related: [{ identifier: order }, { reference: 'ServiceRequest/1' }],
          },
        },
        {
          type: concept('2'),
          description: 'echo',
          author: [{ reference: doctor }],
          authenticator: { reference: doctor },
          context: { period: { start: '2020-04-15' } },
        },
        {
          author: [{ identifier: staffNumber }],
          attachment: { contentType: 'application/pdf', url: 'https://archive.example/a/b.pdf' },
        },
        { author: [{ reference: role }] },
        {
          contained: [
            {
              resourceType: 'PractitionerRole',
              id: 'r',
              practitioner: { reference: '#p' },
              specialty: [concept('s')],
            },
            { resourceType: 'Practitioner', id: 'p', name: [{ family: 'Mullins' }] },
          ],
          author: [{ reference: '#r' }],
        },
      ],
    });
    Object.assign(entries[2].resource, relatesTo('appends', entries[1]));
    [manifest, ...records] = await api.accepted(...entries);
  });

  const filledIn = (query) =>
    query.replace('{a}', records[0]).replace('{doctor}', doctor).replace('{family}', family);

  it.each([
    ['creation=2020', 'a'],
    ['date=2020', ''],
    ['date=2024&creation=sa2020-04&creation=eb2021', 'a'],
    ['creation=ap2020-06', 'a'],
    ['period=2020-04', 'a'],
    ['period=ge2020-04-30', 'ab'],
    ['period=gt2020-04-30', 'b'],
    ['period=ge2020-03&period=lt2020-04-15', 'a'],
    ['period=le2020-04-15', 'ab'],
    ['category=c1&category=c2,other', 'a'],
    ['event=e&facility=clinic&setting=cardiology&format=f&security-label=N', 'a'],
    ['language=EN-us&contenttype=text/plain', 'a'],
    ['contenttype=application/pdf', 'c'],
    ['location=https://archive.example/a/b.pdf', 'c'],
    ['location:below=https://archive.example/a', 'c'],
    ['location:above=https://archive.example/a/b.pdf/c', 'c'],
    ['encounter=e&custodian=archive&related=ServiceRequest/1', 'a'],
    ['related=1', 'a'],
    ['related:identifier=urn:example:order|1', 'a'],
    ['relatesto={a}&relation=appends', 'b'],
    ['relationship={a}$appends', 'b'],
    ['relationship=appends${a}', 'b'],
    ['relationship={a}$replaces', ''],
    ['relatesto.type=1', 'b'],
    ['_tag=tagged&_security=HTEST&_profile=https://example.org/profile', 'a'],
    ['description=ECHO', 'ab'],
    ['description=graph', ''],
    ['description:contains=GRAPH', 'a'],
    ['description:contains=e\\, 100%25 (', 'a'],
    ['description:contains=.', ''],
    ['description:exact=echo', 'b'],
    ['description:exact=Echo', ''],
    ['type:not=1', 'bcde'],
    ['type:not=1,2', 'cde'],
    ['type:text=discharge', 'a'],
    ['identifier:of-type=urn:example:kind|PLAC|typed', 'a'],
    ['type:missing=true', 'cde'],
    ['period:missing=false&authenticator:missing=true', 'a'],
    ['patient:missing=true', ''],
    ['author={doctor}', 'bc'],
    ['authenticator:Practitioner={doctor}', 'b'],
    ['author.family=mull', 'ae'],
    ['author.family:exact=Müller&author.given=anna', 'a'],
    ['author.family={family}', 'bcd'],
    ['author.given=eve', 'abcd'],
    ['author:Practitioner.family=mull', 'a'],
    ['author:PractitionerRole.specialty=s', 'e'],
    ['author:Patient.family=mull', ''],
    ['patient.birthdate=1980&patient.name=zoe', 'abcde'],
    ['patient.gender=male', ''],
  ])('%s finds “%s”, by GET and by POST', async (query, expected) => {
    const form = `patient=${subject.reference}&${filledIn(query)}`;
    const { body } = await api
      .http('post', 'DocumentReference/_search')
      .type('form')
      .send(form)
      .expect(200);
    for (const { entry: found = [] } of [
      body,
      await api.read(`DocumentReference?${encodeURI(form).replace('%2525', '%25')}`),
    ])
      expect(
        found.map(({ resource }) => 'abcde'[records.map(idOf).indexOf(resource.id)]).join(''),
      ).toBe(expected);
  });

  it('follows a chain with no patient to start from', async () => {
    expect(await api.find(`DocumentReference?author.family=${encodeURIComponent(family)}`)).toEqual(
      records.slice(1, 4),
    );
  });

  it('finds a document by the URL of its bytes, and by their hash', async () => {
    const { url, hash } = (await api.read(records[0])).content[0].attachment;
    expect(
      await api.find(`DocumentReference?location=${url}&hash=${encodeURIComponent(hash)}`),
    ).toEqual([records[0]]);
  });

  it.each([
    'item={a}',
    'item.category=c1',
    `related-id=${token(order)}`,
    'related-ref=ServiceRequest/1',
    'source=https://ward.example/7',
    'description=trans',
    'author={doctor}',
    'author.given=Eve',
    'recipient:missing=true',
  ])('finds a manifest by %s', async (query) => {
    const found = (text) => api.find(`DocumentManifest?patient=${subject.reference}&${text}`);
    expect(await found(filledIn(query))).toEqual([manifest]);
    expect(
      await found(filledIn(query).replace(/true$|.$/, (end) => (end === 'true' ? 'false' : 'Q'))),
    ).toEqual([]);
  });

  it.each([
    ['family=ash&given=ZOE&gender=female&birthdate=1980-02', 1],
    ['phonetic=Ashcroft', 1],
    ['phonetic=Baker', 0],
    ['address=arhus&address-city:exact=Århus', 1],
    ['email=zoe@example.org&telecom=zoe@example.org&deceased=false', 1],
    ['phone=zoe@example.org', 0],
    ['gender=http://hl7.org/fhir/administrative-gender|female', 1],
  ])('finds patients by %s', async (query, count) => {
    expect(
      await api.find(`Patient?_id=${idOf(subject.reference)}&${encodeURI(query)}`),
    ).toHaveLength(count);
  });

  it('sorts by text and by code, with what has none first, across pages', async () => {
    const seen = [];
    for (
      let url = `DocumentReference?patient=${subject.reference}&_sort=-description,type&_count=2`;
      url;
    ) {
      const page = await api.read(url);
      seen.push(...page.entry.map(({ resource }) => `DocumentReference/${resource.id}`));
      url = page.link.find(({ relation }) => relation === 'next')?.url;
    }
    expect(seen).toEqual(records);
  });

  describe('includes', () => {
    const included = async (query) => {
      const { entry: all, total } = await api.read(query);
      expect(all.filter(({ search }) => search.mode === 'match')).toHaveLength(total);
      return all
        .filter(({ search }) => search.mode === 'include')
        .map(({ fullUrl }) => fullUrl.split('/fhir/')[1]);
    };

    it('what the matches refer to, once each, by reference or by identifier', async () => {
      const query = `DocumentReference?_id=${records.slice(0, 3).map(idOf)}`;
      expect(
        await included(
          `${query}&_include=DocumentReference:patient&_include=DocumentReference:author`,
        ),
      ).toEqual([subject.reference, doctor]);
      expect(await included(`DocumentReference?_id=${idOf(records[2])}&_include=*`)).toEqual([
        subject.reference,
        doctor,
      ]);
      expect(
        await included(
          `${query}&_include=DocumentReference:author:Organization&_include=DocumentReference:relatesto`,
        ),
      ).toEqual([]);
      expect(
        await included(
          `List?_id=${idOf(manifest)}&_include=List:item&_include:iterate=DocumentReference:authenticator`,
        ),
      ).toEqual([...records, doctor]);
    });

    it('what refers to the matches', async () => {
      const query = `DocumentReference?_id=${idOf(records[0])}&_revinclude=DocumentManifest:item&_revinclude=List:item&_revinclude=DocumentReference:relatesto`;
      expect(await included(query)).toEqual([manifest, `List/${idOf(manifest)}`, records[1]]);
      expect(
        await included(
          `Patient?_id=${idOf(subject.reference)}&_revinclude=DocumentReference:patient`,
        ),
      ).toEqual(records);
    });

    it('no more than the limit, and says so', async () => {
      const busy = await api.newPatient();
      await api.accepted(...set(busy, { documents: Array(1000).fill({}) }));
      await api.accepted(entry(document(busy)));
      const { entry: all } = await api.read(
        `Patient?_id=${idOf(busy.reference)}&_revinclude=DocumentReference:patient&_summary=true`,
      );
      expect([all.length, all.at(-1).resource.issue[0].code]).toEqual([1002, 'too-costly']);
    });
  });

  it.each([
    ['_elements=description,author', 'author contained description'],
    ['_summary=text', 'text'],
    [
      '_summary=true',
      'author category contained context date description identifier masterIdentifier securityLabel subject type',
    ],
    [
      '_summary=data',
      'author category contained context custodian date description identifier masterIdentifier securityLabel subject type',
    ],
  ])(
    'gives only a part for %s, in a search and a read, and will not take that part back',
    async (query, optional) => {
      const part = await api.read(`${records[0]}?${query}`);
      expect(Object.keys(part).sort()).toEqual(
        `resourceType id meta status content ${optional}`.split(' ').sort(),
      );
      expect(part.meta.tag.map(({ code }) => code)).toEqual(['tagged', 'SUBSETTED']);
      expect(
        (await api.read(`DocumentReference?_id=${part.id}&${query}`)).entry[0].resource,
      ).toEqual(part);
      expect(problemsIn(await api.put(records[0], part))).toEqual([
        ['invalid', 'DocumentReference.meta.tag'],
      ]);
    },
  );
});
