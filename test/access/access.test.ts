// One deployment of each set-up has access control, and the suites beside this file share it.
import { afterAll, beforeAll, beforeEach, describe } from 'vitest';
import { clientFor, idOf } from '../support/client.js';
import { set } from '../support/fixtures.js';
import { AUDIENCE, startIdentityServer } from '../support/identity-server.js';
import { onOwnSetups } from '../support/setups.js';
import { audit } from './audit.js';
import { notifications } from './notifications.js';
import { patientReads } from './patient-reads.js';
import { patientWrites } from './patient-writes.js';
import { routes } from './routes.js';
import { scopes } from './scopes.js';
import { tokens } from './tokens.js';
import { web } from './web.js';
import { xdsAccess } from './xds.js';

const SUITES = {
  Tokens: tokens,
  Routes: routes,
  Scopes: scopes,
  'A patient’s token, reading': patientReads,
  'A patient’s token, writing': patientWrites,
  'Subscriptions, deliveries and the stream': notifications,
  'The audit trail': audit,
  'XDS.b': xdsAccess,
  'Browsers, proxies and rates': web,
};

onOwnSetups('Access control', (start) => {
  const site = {
    secret: 'a secret of more than thirty-two characters',
    oldSecret: 'the secret that came before that one',

    /** A client with a new token from the identity server. */
    as: async (scope, claims) =>
      clientFor(site.url, await site.identity.sign({ scope, ...claims })),

    /** A new patient with one set, and a client with a token for them. */
    async newCase(fields, scope = 'patient/*.*') {
      const patient = await site.system.newPatient({ name: [{ family: 'Case' }] });
      const [manifest, document] = await site.system.accepted(...set(patient, fields));
      const { url } = (await site.system.read(document)).content[0].attachment;
      const api = await site.as(scope, { patient: idOf(patient.reference) });
      return { ...patient, manifest, document, binary: `Binary/${idOf(url)}`, api };
    },
  };

  beforeAll(async () => {
    site.identity = await startIdentityServer();
    site.deployment = await start({
      settings: {
        AUTH_ISSUER: site.identity.issuer,
        AUTH_AUDIENCE: AUDIENCE,
        AUTH_SECRET: site.secret,
        AUTH_OLD_SECRET: site.oldSecret,
        CORS_ORIGINS: 'https://app.example',
        TRUSTED_PROXIES: '127.0.0.1',
        RATE_LIMIT: '300/h',
        MAX_STREAMS: '2',
        WEBHOOK_ALLOW: '127.0.0.1',
        RETRY_SCHEDULE: '100ms',
      },
    });
    site.url = site.deployment.url;
    site.anonymous = clientFor(site.url);
  });
  // Each test has a client of its own, and so an allowance of its own.
  beforeEach(async () => {
    site.system = await site.as('system/*.*');
  });
  afterAll(async () => {
    await site.deployment?.stop();
    site.identity?.stop();
  });

  for (const [title, suite] of Object.entries(SUITES)) describe(title, () => suite(site));
});
