import 'reflect-metadata';
import { expect, it } from 'vitest';
import { loadSettings, unknownVariables } from './load.js';

const load = (variables, flags) =>
  loadSettings(
    Object.fromEntries(
      Object.entries(variables).map(([name, value]) => [`CARTULARY_${name}`, value]),
    ),
    flags,
  );

const MUTUAL = { TLS_CERT: 'c', TLS_KEY: 'k', TLS_CLIENT_CA: 'a' };
const FEED = { MLLP_PORT: '2575', PATIENT_AUTHORITY_OID: '2.999.1' };
const FEED_TLS = { MLLP_TLS_CERT: 'c', MLLP_TLS_KEY: 'k' };

it('listens on loopback by default, and retries for three days', () => {
  const settings = load({ PORT: '' });
  expect(settings).toMatchObject({
    baseUrl: 'http://127.0.0.1:8080',
    dataDir: './data',
    maxRequestSize: 128 * 2 ** 20,
    submitTimeout: 30_000,
  });
  expect(settings.retrySchedule.reduce((a, b) => a + b)).toBe(3 * 86_400_000);
});

it('takes any host with access control, and then guards webhooks and rates by default', () => {
  expect(load({})).toMatchObject({ webhookPrivate: 'allow', rateLimit: 'off' });
  const guarded = { HOST: '0.0.0.0', AUTH_ISSUER: 'urn:x', TLS_CERT: 'c', TLS_KEY: 'k' };
  expect(load(guarded)).toMatchObject({
    baseUrl: 'https://localhost:8080',
    webhookPrivate: 'refuse',
    rateLimit: { requests: 60_000, periodMs: 60_000 },
  });
  expect(load({ ...guarded, WEBHOOK_PRIVATE: 'allow', RATE_LIMIT: '5/10s' })).toMatchObject({
    webhookPrivate: 'allow',
    rateLimit: { requests: 5, periodMs: 10_000 },
  });
});

it('prefers a flag to a variable, and reads units', () => {
  const settings = load(
    { PORT: '1', HOST: '::1', RETRY_SCHEDULE: '200ms, 1.5s,5m' },
    { port: '2' },
  );
  expect(settings).toMatchObject({
    baseUrl: 'http://[::1]:2',
    retrySchedule: [200, 1500, 300_000],
  });
  expect(load({ BASE_URL: 'https://a.example/x/' }).fhirBase).toBe('https://a.example/x/fhir');
});

it.each([
  [{ PORT: '65536' }, 'CARTULARY_PORT'],
  [{ RETRY_SCHEDULE: '1s,soon' }, 'CARTULARY_RETRY_SCHEDULE'],
  [{ RETRY_SCHEDULE: '5' }, 'CARTULARY_RETRY_SCHEDULE'],
  [{ BASE_URL: 'a.example' }, 'CARTULARY_BASE_URL'],
  [{ NAMESPACE: 'a.b' }, 'CARTULARY_NAMESPACE'],
  [{ WEBHOOK_ALLOW: '10.0.0.0/33' }, 'CARTULARY_WEBHOOK_ALLOW'],
  [{ SMTP_URL: 'smtp://mail.example' }, 'CARTULARY_MAIL_FROM'],
  [{ SMTP_URL: 'mail.example:25', MAIL_FROM: 'a@example.org' }, 'CARTULARY_SMTP_URL'],
  [{ SMTP_URL: 'smtp://user:1#2@mail.example', MAIL_FROM: 'a@example.org' }, 'CARTULARY_SMTP_URL'],
  [{ MAIL_FROM: 'nobody' }, 'CARTULARY_MAIL_FROM'],
  [{ MAIL_ALLOW: 'ward@example.org' }, 'CARTULARY_MAIL_ALLOW'],
  [{ MAIL_ALLOW: '*example.org' }, 'CARTULARY_MAIL_ALLOW'],
  [{ KAFKA_BROKERS: 'kafka:9092' }, 'Set both CARTULARY_MONGODB_URI'],
  [{ HOST: '0.0.0.0' }, '--no-auth'],
  [{ AUTH_SECRET: 'x' }, 'CARTULARY_AUTH_SECRET (--auth-secret) must be at least 32 random'],
  [{ AUTH_SECERT: 'x' }, 'CARTULARY_AUTH_SECERT is not a setting'],
  [{ AUTH_AUDIENCE: 'x' }, 'need CARTULARY_AUTH_ISSUER'],
  [{ AUTH_ISSUER: 'x', NO_AUTH: 'true' }, 'CARTULARY_NO_AUTH contradicts'],
  [{ CORS_ORIGINS: '*' }, 'can be * only with access control'],
  [{ CORS_ORIGINS: 'https://app.example/path' }, 'must be a list of origins'],
  [{ TLS_CLIENT_CA: 'ca.pem' }, 'HTTPS needs both'],
  [{ TRUSTED_PROXIES: 'proxy.example' }, 'must be a list of addresses or CIDR ranges'],
  [{ RATE_LIMIT: '100' }, 'must be off, or a rate such as 100/s'],
  [{ TLS_CLIENT_SCOPE: 'system/*.rs' }, 'needs CARTULARY_TLS_CLIENT_CA'],
  [{ ...MUTUAL, TLS_CLIENT_SCOPE: 'patient/*.rs' }, 'must be system/ scopes'],
  [{ ...MUTUAL, TLS_CLIENT_SCOPE: 'system/*.rs', NO_AUTH: 'true' }, 'NO_AUTH contradicts'],
  [{ MLLP_PORT: '2575' }, 'needs CARTULARY_PATIENT_AUTHORITY_OID'],
  [{ ...FEED, MLLP_HOST: '0.0.0.0' }, '--mllp-no-auth'],
  [{ ...FEED, MLLP_HOST: '0.0.0.0', NO_AUTH: 'true' }, '--mllp-no-auth'],
  [{ ...FEED, AUTH_ISSUER: 'x' }, '--mllp-no-auth'],
  [{ ...FEED, ...MUTUAL }, '--mllp-no-auth'],
  [{ ...FEED, ...FEED_TLS, AUTH_ISSUER: 'x' }, '--mllp-no-auth'],
  [{ ...FEED, MLLP_TLS_CLIENT_CA: 'a' }, 'TLS for the feed needs both'],
  [{ ...FEED_TLS, MLLP_TLS_CLIENT_CA: 'a', MLLP_NO_AUTH: 'true' }, 'MLLP_NO_AUTH contradicts'],
  [{ MLLP_TLS_CA: 'a' }, 'CARTULARY_MLLP_TLS_CA is not a setting'],
])('refuses %j', (variables, message) => {
  expect(() => load(variables)).toThrow(message);
});

it('listens elsewhere when told that there is no access control', () => {
  expect(load({ HOST: '0.0.0.0' }, { noAuth: 'true' }).baseUrl).toBe('http://localhost:8080');
});

it('has access control once certificates have scopes, and not before', () => {
  expect(load(MUTUAL).hasAccessControl).toBe(false);
  expect(load({ ...MUTUAL, TLS_CLIENT_SCOPE: 'system/*.rs' }).hasAccessControl).toBe(true);
});

it('keeps the feed on loopback, unless its senders are known or the operator insists', () => {
  expect(load({ ...FEED, HOST: '0.0.0.0', NO_AUTH: 'true' }).mllpHost).toBe('127.0.0.1');
  const open = { ...FEED, AUTH_ISSUER: 'x', MLLP_HOST: '::' };
  expect(load({ ...open, ...FEED_TLS, MLLP_TLS_CLIENT_CA: 'a' }).mllpHost).toBe('::');
  expect(load({ ...open, MLLP_NO_AUTH: 'true' }).mllpHost).toBe('::');
});

it('never repeats a value that may hold a password', () => {
  expect(() => load({ MONGODB_URI: 'postgres://user:hush@db' })).toThrow(
    /^CARTULARY_MONGODB_URI(?!.*hush)/,
  );
});

it('notices a misspelt variable', () => {
  expect(unknownVariables({ CARTULARY_DATADIR: 'x', CARTULARY_PORT: '1', HOME: '/' })).toEqual([
    'CARTULARY_DATADIR',
  ]);
});
