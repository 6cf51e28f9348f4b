import { Agent, fetch } from 'undici';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Child } from '../../tools/deployment/child.js';
import { prepareStandalone } from '../../tools/deployment/deployment.js';
import { useCertificates } from '../support/certificates.js';
import { prepareOwnCluster, servers } from '../support/setups.js';

const { file, tlsAs } = useCertificates();

const SETUPS = {
  standalone: prepareStandalone,
  cluster: servers && prepareOwnCluster,
};

for (const [name, prepare] of Object.entries(SETUPS)) {
  describe.skipIf(!prepare)(`HTTPS with client certificates (${name})`, () => {
    let deployment, registry, port;

    function ask(path, holder, options) {
      const dispatcher = new Agent({ pipelining: 0, connect: { ...tlsAs(holder), ...options } });
      return fetch(`https://127.0.0.1:${port}${path}`, { dispatcher });
    }

    beforeAll(async () => {
      deployment = await prepare({
        settings: {
          TLS_CERT: file('server'),
          TLS_KEY: file('server-key'),
          TLS_CLIENT_CA: file('authority'),
        },
      });
      const instance = deployment.instances.find(({ services }) => services.includes('registry'));
      ({ port } = instance);
      const probe = async () => expect((await ask('/health/ready', 'client')).status).toBe(200);
      registry = new Child({ ...instance.child.options, probe });
      await registry.start();
    });
    afterAll(async () => {
      await registry?.stop('SIGKILL');
      await deployment?.stop();
    });

    it('serves a client whose certificate is the authority’s, and audits that certificate', async () => {
      expect((await ask('/fhir/Patient', 'client')).status).toBe(200);
      const audited = async () =>
        (await (await ask('/fhir/AuditEvent?_sort=date', 'client')).json()).entry?.[0].resource;
      await expect.poll(audited).toBeDefined();
      expect((await audited()).agent[0].who.display).toBe('O=Ward, CN=client');
    });

    it('lets nobody else connect, nor anyone over plain HTTP or an old TLS', async () => {
      const old = { minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'DEFAULT:@SECLEVEL=0' };
      for (const attempt of [
        () => ask('/fhir/Patient'),
        () => ask('/fhir/Patient', 'stranger'),
        () => ask('/fhir/Patient', 'client', old),
        () => fetch(`http://127.0.0.1:${port}/fhir/Patient`),
      ])
        await expect(attempt()).rejects.toThrow('fetch failed');
    });
  });
}

it.each([
  [{ TLS_KEY: 'client-key' }, /CARTULARY_TLS_CERT and CARTULARY_TLS_KEY must be .*mismatch/],
  [{ TLS_CERT: 'missing' }, /CARTULARY_TLS_CERT and CARTULARY_TLS_KEY must be .*no such file/],
  [{ TLS_CLIENT_CA: 'client-key' }, /CARTULARY_TLS_CLIENT_CA must be/],
])('does not start with %o', async (wrong, message) => {
  const names = Object.entries({ TLS_CERT: 'server', TLS_KEY: 'server-key', ...wrong });
  const deployment = await prepareStandalone({
    settings: Object.fromEntries(names.map(([setting, name]) => [setting, file(name)])),
  });
  await expect(deployment.instances[0].child.start().finally(deployment.stop)).rejects.toThrow(
    message,
  );
});
