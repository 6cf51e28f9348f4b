import { beforeAll, expect, it } from 'vitest';
import { idOf } from '../support/client.js';
import {
  document,
  entry,
  manifest,
  patient,
  set,
  token,
  transaction,
  urn,
} from '../support/fixtures.js';

export function patientReads(site) {
  let own, other;
  beforeAll(async () => {
    site.system = await site.as('system/*.*');
    [own, other] = [await site.newCase(), await site.newCase()];
  });

  const pathsOf = (of) => {
    const records = [of.reference, of.document, of.manifest, `List/${idOf(of.manifest)}`];
    return [
      ...records.flatMap((record) => [record, `${record}/_history`, `${record}/_history/1`]),
      of.binary,
      `${of.binary}/_history/1`,
    ];
  };

  it.each(['/fhir', '/fhir/r4b', '/fhir/stu3', '/fhir/dstu2'])(
    'reads its patient’s records, history and bytes at %s, and nobody else’s',
    async (base) => {
      const api = await site.as('patient/*.read', { patient: idOf(own.reference) });
      for (const path of pathsOf(own)) await api.get(`${base}/${path}`).expect(200);
      for (const path of pathsOf(other)) await api.get(`${base}/${path}`).expect(403);
    },
  );

  it('learns nothing of another’s bytes from HEAD, a range, a condition or a withdrawal', async () => {
    const { api } = own;
    const [withdrawn, { etag }] = [
      await site.newCase(),
      (await site.system.get(other.binary)).headers,
    ];
    await site.system.setStatus(withdrawn.document, 'entered-in-error').expect(200);
    await expect.poll(async () => (await withdrawn.api.get(withdrawn.binary)).status).toBe(410);
    for (const response of [
      await api.http('head', other.binary),
      await api.get(other.binary).set('Range', 'bytes=99-'),
      await api.get(other.binary).set('If-None-Match', etag),
      await api.get(other.binary).accept('application/fhir+json'),
      await api.get(withdrawn.binary),
    ])
      expect([response.status, response.headers.etag, response.headers['content-range']]).toEqual([
        403,
        undefined,
        undefined,
      ]);
  });

  it('cannot tell a record that is another’s from one that is not there', async () => {
    for (const path of [other.reference, other.document, other.binary]) {
      const missing = await own.api.get(path.replace(/\/.*/, '/nothing'));
      expect([missing.status, missing.text]).toEqual([403, (await own.api.get(path)).text]);
    }
  });

  it('finds and counts only its patient’s records', async () => {
    const { api } = own;
    expect(await api.find('DocumentReference')).toEqual([own.document]);
    expect(await api.find('/fhir/dstu2/DocumentManifest')).toEqual([own.manifest]);
    expect(await api.find('List?code=submissionset')).toEqual([`List/${idOf(own.manifest)}`]);
    expect(await api.find('Patient?family=Case')).toEqual([own.reference]);
    expect(await api.find(`DocumentReference?_id=${idOf(other.document)}`)).toEqual([]);
    expect(await api.find(`DocumentReference?patient.identifier=${token(own.identifier)}`)).toEqual(
      [own.document],
    );
    for (const query of [
      '_summary=count',
      '_count=0',
      `_id:not=x&_total=accurate&_count=0`,
      'patient.family=Case&_count=0',
    ])
      expect((await api.read(`DocumentReference?${query}`)).total).toBe(1);
    const { body } = await api.post(
      'DocumentReference/_search',
      'status=current',
      'application/x-www-form-urlencoded',
    );
    expect(body.total).toBe(1);
  });

  it('is refused a search for another patient, rather than shown that they have no documents', async () => {
    for (const query of [
      `patient=${other.reference}`,
      `subject=${site.url}/fhir/${other.reference}`,
      `patient=${idOf(own.reference)},${idOf(other.reference)}`,
      `patient.identifier=${token(other.identifier)}`,
      `patient:identifier=${token({ system: 'urn:x', value: 'nobody' })}`,
    ])
      await own.api.get(`DocumentReference?${query}`).expect(403);
  });

  it('is not led to another patient by an include or a chain', async () => {
    const [mine, theirs] = [await site.newCase(), await site.newCase()];
    const [author] = await site.system.accepted(entry({ resourceType: 'Practitioner' }));
    const by = { author: [{ reference: author }, { reference: theirs.reference }] };
    const [written, mixed] = await site.system
      .accepted(entry(document(mine, by)))
      .then(async ([id]) => [
        id,
        ...(await site.system.accepted(entry(manifest(mine, [id, theirs.document])))),
      ]);
    await site.system.accepted(entry(document(theirs, by)));

    const everything = '_include:iterate=*&_revinclude:iterate=*';
    const { entry: found } = await mine.api.read(`Practitioner?_id=${idOf(author)}&${everything}`);
    const references = found.map(({ fullUrl }) => fullUrl.replace(/.*\/fhir\//, ''));
    expect(references).toEqual(expect.arrayContaining([author, written, mixed, mine.reference]));
    const subjects = found.map(
      ({ resource }) => resource.subject?.reference ?? `${resource.resourceType}/${resource.id}`,
    );
    expect(new Set(subjects)).toEqual(new Set([author, mine.reference]));

    for (const [chain, hit] of [
      [`DocumentReference?author:Patient.identifier=${token(theirs.identifier)}`, written],
      [`DocumentManifest?item.patient=${theirs.reference}`, mixed],
    ]) {
      expect(await site.system.find(`${chain}&patient=${mine.reference}`)).toEqual([hit]);
      expect(await mine.api.find(chain)).toEqual([]);
    }
  });

  it('is held to its patient inside a batch or a transaction', async () => {
    const get = (url) => ({ request: { method: 'GET', url } });
    const urls = (of) => [
      of.document,
      of.binary,
      `${of.document}/_history`,
      `DocumentReference?patient=${of.reference}`,
    ];
    const entries = [...urls(own), ...urls(other), 'DocumentReference'].map(get);
    const { body, text } = await own.api.post('/fhir', { ...transaction(entries), type: 'batch' });
    expect(body.entry.map(({ response }) => parseInt(response.status))).toEqual([
      200, 200, 200, 200, 403, 403, 403, 403, 200,
    ]);
    expect(text).not.toContain(idOf(other.document));
    await own.api.submit(get(own.document), get(other.document)).expect(403);
    await own.api.submit(get(other.document), get('Patient')).expect(403);
  });

  it('reaches only the parties that are its patient’s, or nobody’s', async () => {
    const about = ({ reference }) => ({ patient: { reference } });
    const group = {
      type: 'person',
      actual: true,
      member: [own, other].map(({ reference }) => ({ entity: { reference } })),
    };
    const parties = [
      [200, { resourceType: 'Organization', name: 'Ward' }],
      [200, { resourceType: 'Device' }],
      [200, { resourceType: 'RelatedPerson', ...about(own) }],
      [403, { resourceType: 'RelatedPerson', ...about(other) }],
      [403, { resourceType: 'Group', ...group }],
      [403, { resourceType: 'Device', ...about(other) }],
    ];
    const references = await site.system.accepted(
      ...parties.map(([, resource]) => entry(resource)),
    );
    for (const [i, [status]] of parties.entries()) {
      await own.api.get(references[i]).expect(status);
      expect(await own.api.find(references[i].replace('/', '?_id='))).toHaveLength(
        status === 200 ? 1 : 0,
      );
    }

    const device = references.at(-1);
    await site.system
      .put(device, { resourceType: 'Device', id: idOf(device), ...about(own) })
      .expect(200);
    expect(JSON.stringify(await own.api.read(`${device}/_history`))).not.toContain(other.reference);
    await own.api.get(`${device}/_history/1`).expect(404);
  });

  it('follows its patient through registration, a merge and the correction of an identifier', async () => {
    const { system } = site;
    const [mine, absorbed] = [await site.newCase(), await site.newCase()];
    const identifier = { system: 'https://clinic.example/mrn', value: urn() };
    const [, filed] = await system.accepted(...set({ identifier }));
    const bytes = (await system.read(filed)).content[0].attachment.url;
    const statuses = async (...paths) =>
      (await Promise.all(paths.map(mine.api.get))).map(({ status }) => status);
    const identify = (...more) =>
      system
        .put(
          mine.reference,
          patient({ id: idOf(mine.reference), identifier: [mine.identifier, ...more] }),
        )
        .expect(200);

    expect(await statuses(filed, bytes)).toEqual([403, 403]);
    await identify(identifier);
    expect(await statuses(filed, bytes)).toEqual([200, 200]);
    await identify();
    expect(await statuses(filed, bytes)).toEqual([403, 403]);

    const link = [{ type: 'replaced-by', other: { reference: mine.reference } }];
    await system.patch(absorbed.reference, [{ op: 'add', path: '/link', value: link }]).expect(200);
    expect(await statuses(absorbed.reference, absorbed.document, absorbed.binary)).toEqual([
      200, 200, 200,
    ]);
  });

  it('does not reach a twin, or a device, through an identifier that they share', async () => {
    const first = await site.newCase();
    const { identifier } = first;
    const [ofDevice] = await site.system.accepted(entry(document({ type: 'Device', identifier })));
    const twin = await site.system.newPatient({ identifier: [identifier] });
    const [ofTwin] = await site.system.accepted(entry(document(twin)));
    const api = await site.as('patient/*.rs', { patient: idOf(twin.reference) });
    expect(await api.find(`DocumentReference?patient.identifier=${token(identifier)}`)).toEqual([
      ofTwin,
    ]);
    expect(await first.api.find('DocumentReference')).toEqual([first.document]);
    await first.api.get((await site.system.read(ofDevice)).content[0].attachment.url).expect(403);
  });
}
