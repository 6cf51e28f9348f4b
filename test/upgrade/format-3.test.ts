import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { clientFor } from '../support/client.js';
import { HELLO } from '../support/fixtures.js';
import { onOwnSetups } from '../support/setups.js';
import { startOn } from './rows.js';

const { services } = JSON.parse(readFileSync(new URL('format-3.generated.json', import.meta.url)));

onOwnSetups('What store format 3 held', (_start, prepare) => {
  let deployment, api;
  beforeAll(async () => {
    deployment = await prepare();
    api = clientFor(deployment.url);
    await startOn(deployment, services);
  });
  afterAll(() => deployment?.stop());

  it('is as it was, and can be read in an older release', async () => {
    const { resource } = JSON.parse(services.registry.DocumentManifest[0].value);
    expect(await api.read('DocumentManifest/m')).toEqual(resource);
    const { content, created } = await api.read('stu3/DocumentReference/d');
    expect(created).toBe('2020-05-01');
    expect((await api.bytes(content[0].attachment.url)).body).toEqual(HELLO);
  });

  it.each([
    ['DocumentManifest?confidentiality=R', 'DocumentManifest/m'],
    ['DocumentManifest?supersedes:missing=true', 'DocumentManifest/m'],
    ['stu3/DocumentReference?created=2020&indexed=2024', 'DocumentReference/d'],
    ['dstu2/DocumentReference?related-id=urn:oid:2.999.3|order-7', 'DocumentReference/d'],
    ['stu3/Patient?animal-species=canislf', 'Patient/p'],
  ])('is found by %s', async (query, found) => {
    expect(await api.find(query)).toEqual([found]);
  });
});
