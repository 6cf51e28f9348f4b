import { randomUUID } from 'node:crypto';
import { expect, it } from 'vitest';

const APP = 'https://app.example';

export function web(site) {
  /** Asks until it is refused for asking too often. */
  async function exhaust(ask) {
    for (let round = 0; round < 100; round++) {
      const refused = (await Promise.all(Array.from({ length: 20 }, ask))).find(
        ({ status }) => status === 429,
      );
      if (refused) return refused;
    }
    throw new Error('The limit was never reached.');
  }

  it('lets a listed site’s pages in, refusals included, and no other’s', async () => {
    const preflight = (origin) =>
      site.anonymous.http('options', 'Patient/7').set({
        Origin: origin,
        'Access-Control-Request-Method': 'PUT',
        'Access-Control-Request-Headers': 'authorization',
      });
    expect((await preflight(APP).expect(204)).headers).toMatchObject({
      'access-control-allow-origin': APP,
      'access-control-allow-methods': expect.stringContaining('PUT'),
      'access-control-allow-headers': 'authorization',
    });
    for (const api of [site.system, site.anonymous]) {
      const { headers } = await api.get('Patient?_count=0').set('Origin', APP);
      expect(headers).toMatchObject({
        'access-control-allow-origin': APP,
        vary: expect.stringContaining('Origin'),
      });
      expect(headers['access-control-expose-headers']).toContain('Location');
      expect(headers['access-control-allow-credentials']).toBeUndefined();
    }
    for (const request of [
      preflight(`${APP}.org`),
      site.system.get('Patient').set('Origin', 'null'),
    ])
      expect((await request.expect(403)).headers['access-control-allow-origin']).toBeUndefined();
  });

  it('answers under any host name, since a page there would have no token', async () => {
    await site.system.get('Patient?_count=0').set('Host', 'exchange.example').expect(200);
  });

  it('slows one client down, and no other', async () => {
    const sub = randomUUID();
    const api = await site.as('system/*.*', { sub });
    const { headers, body } = await exhaust(() => api.get('$versions'));
    expect(Number(headers['retry-after'])).toBeGreaterThan(0);
    expect(body.issue[0].details.text).toContain('CARTULARY_RATE_LIMIT');
    await site.system.get('/fhir/$versions').expect(200);
    await api.get('/health/live').expect(200);
    await expect
      .poll(async () => (await site.system.read(`AuditEvent?agent=${sub}&outcome=4`)).total)
      .toBe(1);
  });

  it('slows down an address that keeps failing to sign in, but not a valid token from it', async () => {
    const from = (api) => api.get('Patient?_count=0').set('X-Forwarded-For', '192.0.2.99');
    await exhaust(() => from(site.anonymous));
    await from(site.system).expect(200);
    await site.anonymous.get('Patient').expect(401);
  });
}
