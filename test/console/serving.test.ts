import { expect, it } from 'vitest';
import { set, someRecipient } from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';

onBothSetups('what the console needs of the server', (api) => {
  const page = () =>
    api
      .get('/')
      .accept('text/html,*/*;q=0.8')
      .expect(200)
      .expect('content-type', /^text\/html/);

  it('gives a browser the page, which may reach nothing else and sit in no frame', async () => {
    const { headers } = await page();
    expect(headers['content-security-policy']).toMatch(
      /^default-src 'none';.* connect-src 'self';.* frame-ancestors 'none'$/,
    );
    expect(headers).toMatchObject({ 'cache-control': 'no-store', vary: 'Accept' });
  });

  it('still gives a program the signpost', async () => {
    const { body } = await api.get('/').accept('*/*').expect(200);
    expect(body).toMatchObject({ name: 'Cartulary', capabilities: `${api.url}/fhir/metadata` });
    expect(body.signIn).toBeUndefined();
  });

  it('serves a small script, packed or plain, to be kept', async () => {
    const [, script] = /src="\.(\/assets\/[^"]+\.js)"/.exec((await page()).text);
    const packed = await api
      .bytes(script)
      .expect('content-encoding', 'gzip')
      .expect('cache-control', /immutable/);
    const plain = await api
      .bytes(script)
      .set('Accept-Encoding', 'identity')
      .expect('content-type', /javascript/);
    expect(plain.body.equals(packed.body)).toBe(true);
    expect(Number(packed.headers['content-length'])).toBeLessThan(60 * 1024);
  });

  it.each(['missing.js', '..%2Findex.html', '..%2F..%2Fapps%2Fcli%2Fsrc%2Fmain.js', '__proto__'])(
    'has no asset %s',
    async (name) => {
      const { status } = await api.get(`/assets/${name}`);
      // A proxy may itself refuse a path that climbs above its root.
      expect([400, 404]).toContain(status);
    },
  );

  it('lists deliveries newest first, page after page', async () => {
    const [patient, recipient] = [await api.newPatient(), someRecipient()];
    for (let n = 0; n < 3; n++) await api.accepted(...set(patient, { to: recipient }));
    await expect.poll(() => api.deliveries({ recipient })).toHaveLength(3);

    const first = await api.read(`/api/deliveries?recipient=${recipient}&order=newest&limit=2`);
    const second = await api.read(first.next);
    expect([...first.items, ...second.items]).toEqual(
      (await api.deliveries({ recipient })).reverse(),
    );
    expect(second.next).toBeNull();
    const { body } = await api.get('/api/deliveries?order=best').expect(400);
    expect(body.errors).toEqual([{ field: 'order', detail: 'order must be oldest or newest.' }]);
  });
});
