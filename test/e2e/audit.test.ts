import { expect, it } from 'vitest';
import { set } from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';

onBothSetups('Without access control', (api) => {
  it('audits all the same, by address, and believes no X-Forwarded-For', async () => {
    const patient = await api.newPatient();
    const [, document] = await api.accepted(...set(patient));
    const { url } = (await api.read(document)).content[0].attachment;
    await api.get(url).set('X-Forwarded-For', '192.0.2.7').expect(200);
    await api
      .get(`DocumentReference?patient=${patient.reference}`)
      .set('Origin', 'https://other.example')
      .expect(403);

    const trail = (query) => api.read(`AuditEvent?patient=${patient.reference}&${query}`);
    for (const query of ['subtype=ITI-65', 'subtype=ITI-68', 'outcome=4'])
      await expect.poll(async () => (await trail(query)).total).toBe(1);
    const { agent } = (await trail('subtype=ITI-68')).entry[0].resource;
    expect(agent).toMatchObject([
      { requestor: true, network: { address: '127.0.0.1' } },
      { requestor: false },
    ]);
  });

  it('offers no SMART discovery, and no CORS', async () => {
    await api.get('.well-known/smart-configuration').expect(404);
    const { headers, body } = await api.get('metadata').set('Origin', api.url).expect(200);
    expect([headers['access-control-allow-origin'], body.rest[0].security.cors]).toEqual([
      undefined,
      false,
    ]);
  });
});
