import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { clientFor, problemsIn } from '../support/client.js';
import { document, relatesTo } from '../support/fixtures.js';
import { everyProcess } from '../support/maintenance.js';
import { onOwnSetups } from '../support/setups.js';
import { startOn } from './rows.js';

const { services } = JSON.parse(readFileSync(new URL('format-1.generated.json', import.meta.url)));

onOwnSetups('What store format 1 held', (_start, prepare) => {
  let deployment, api;
  const upgrades = () =>
    deployment.instances.map(({ child }) => child.log.split('Upgrading').length - 1);

  beforeAll(async () => {
    deployment = await prepare({ instances: 2 });
    api = clientFor(deployment.url);
    await startOn(deployment, services);
  });
  afterAll(() => deployment?.stop());

  it('opens whole: every version, its bytes, its receipts and its deliveries', async () => {
    const { DocumentManifest, DocumentReference, Patient, history } = services.registry;
    for (const { value } of [...DocumentManifest, ...DocumentReference, ...Patient, ...history]) {
      const { resourceType, id, meta } = JSON.parse(value).resource;
      const { text } = await api
        .get(`${resourceType}/${id}/_history/${meta.versionId}`)
        .expect(200);
      const read = text.replaceAll(`${api.url}/fhir/`, '').replace(':1.50', ':{"$decimal":"1.50"}');
      expect(JSON.parse(read)).toEqual(JSON.parse(value).resource);
    }
    for (const { id } of services.repository.binaries)
      expect((await api.get(`Binary/${id}`)).text).toBe('hello');
    for (const { id } of services.repository.receipts)
      expect((await api.read(`/api/submissions/${id}`)).state).toBe('accepted');
    expect(await api.deliveries({ recipient: 'Practitioner/gp' })).toMatchObject([
      { state: 'waiting' },
    ]);
  });

  it('is found by parameters that it was not indexed for, and as a List', async () => {
    expect(
      await api.find('DocumentReference?creation=2020&author.family=muller&description=disch'),
    ).toEqual(['DocumentReference/letter']);
    expect(
      await api.find('List?code=submissionset&sourceId=urn:oid:2.999.2&patient.family=Okafor'),
    ).toEqual(['List/set']);
  });

  it('has its replaced-by links taken as merges', async () => {
    expect(await api.find('DocumentReference?patient=kept')).toEqual([
      'DocumentReference/lax',
      'DocumentReference/letter',
    ]);
    expect(
      problemsIn(await api.post('DocumentReference', document({ reference: 'Patient/duplicate' }))),
    ).toEqual([['XDSUnknownPatientId', 'DocumentReference.subject']]);
  });

  it('can be replaced, and withdrawn though it would now be refused', async () => {
    await api
      .post(
        'DocumentReference',
        document({ reference: 'Patient/kept' }, relatesTo('replaces', 'DocumentReference/letter')),
      )
      .expect(201);
    await api
      .put('DocumentReference/lax', {
        ...(await api.read('DocumentReference/lax')),
        status: 'superseded',
      })
      .expect(200);
    await api.setStatus('DocumentReference/lax', 'entered-in-error').expect(200);
    expect((await api.bytes('DocumentReference/lax?_format=xml')).body.toString()).toContain(
      'a &lt;b&gt; &amp; c',
    );
  });

  it('is upgraded once', async () => {
    const before = upgrades();
    expect(Math.max(...before)).toBeGreaterThan(0);
    await everyProcess(deployment, (child) => child.stop().then(() => child.start()));
    expect(upgrades()).toEqual(before);
  });
});
