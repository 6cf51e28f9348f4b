import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { SignJWT, UnsecuredJWT } from 'jose';
import { expect, it, onTestFinished } from 'vitest';
import { signToken } from '#platform';
import { CLI, environmentWith } from '../../tools/deployment/deployment.js';
import { clientFor, idOf } from '../support/client.js';
import { AUDIENCE, newKey } from '../support/identity-server.js';

const SEARCH = 'Practitioner?_count=0';

export function tokens(site) {
  const ask = (token) => clientFor(site.url, token).get(SEARCH);
  const now = () => Math.floor(Date.now() / 1000);

  async function reasonFor(token) {
    const { body, headers } = await ask(await token).expect(401);
    expect(headers['www-authenticate']).toBe('Bearer realm="cartulary", error="invalid_token"');
    return body.issue[0].details.text;
  }

  it('asks for a token, and takes none from a URL or another scheme', async () => {
    const { headers, body } = await site.anonymous.get(SEARCH).expect(401);
    expect(headers['www-authenticate']).toBe('Bearer realm="cartulary"');
    expect(body.issue[0].code).toBe('login');
    await site.anonymous.get(`${SEARCH}&access_token=${site.system.token}`).expect(401);
    await site.anonymous.get(SEARCH).set('Authorization', `Basic ${site.system.token}`).expect(401);
    const problem = await site.anonymous.get('/api/deliveries').expect(401);
    expect(problem.type).toBe('application/problem+json');
  });

  it.each([
    ['another issuer', { iss: 'https://other.example' }, 'its iss is wrong'],
    ['another audience', { aud: 'https://other.example/fhir' }, 'its aud is wrong'],
    ['no audience', { aud: undefined }, 'its aud is missing'],
    ['no expiry', { exp: undefined }, 'its exp is missing'],
    ['a past expiry', { exp: now() - 2 }, 'has expired'],
    ['a start that is yet to come', { nbf: now() + 86_400 }, 'its nbf is wrong'],
    ['nobody to audit', { sub: undefined }, 'no sub or client_id'],
    ['a patient that is no id', { patient: { id: '7' } }, 'patient claim'],
    ['another server’s patient', { patient: 'https://other.example/Patient/7' }, 'patient claim'],
  ])('refuses a token with %s, and says why', async (_, claims, reason) => {
    expect(await reasonFor(site.identity.sign(claims))).toContain(reason);
  });

  it('refuses a token that is unsigned, altered, or signed with another key or kind of key', async () => {
    const { identity } = site;
    const claims = {
      iss: identity.issuer,
      aud: AUDIENCE,
      sub: 'x',
      scope: 'system/*.*',
      exp: now() + 60,
    };
    const [own] = identity.keys;
    expect(await reasonFor(new UnsecuredJWT(claims).encode())).toContain('algorithm');
    expect(await reasonFor('not.a.jwt')).toContain('not a signed JWT');
    expect(await reasonFor(identity.sign({}, { ...(await newKey()), kid: own.kid }))).toContain(
      'signature',
    );

    const [header, , signature] = (await identity.sign({ scope: 'openid' })).split('.');
    const payload = Buffer.from(JSON.stringify(claims)).toString('base64url');
    expect(await reasonFor(`${header}.${payload}.${signature}`)).toContain('signature');

    const symmetric = (key) =>
      new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(key));
    expect(await reasonFor(symmetric(JSON.stringify(own.jwk)))).toContain('signature');
    // Whoever has the secret cannot pass for the identity server.
    expect(await reasonFor(symmetric(site.secret))).toContain('its iss is wrong');
  });

  it('takes a list of audiences, scopes as scp, and a client with no user', async () => {
    const claims = { aud: ['other', AUDIENCE], sub: undefined, client_id: 'lab', scope: undefined };
    await ask(await site.identity.sign({ ...claims, scp: ['openid', 'system/*.rs'] })).expect(200);
  });

  it('follows the rotation of keys, and answers 503 while they cannot be had', async () => {
    const { identity } = site;
    const [old] = identity.keys;
    const next = await newKey('RS384');
    const statusWith = async (key) => (await ask(await identity.sign({}, key))).status;
    onTestFinished(() => void (identity.isDown = false));
    expect(await reasonFor(identity.sign({}, next))).toContain('not among those');

    identity.isDown = true;
    identity.keys = [next, await newKey('RS384')];
    await expect.poll(() => statusWith(next)).toBe(503);
    expect(await statusWith(old)).toBe(200);

    identity.isDown = false;
    await expect.poll(() => statusWith(next)).toBe(200);
    expect(await statusWith({ ...identity.keys[1], kid: undefined })).toBe(200);
    expect(await statusWith(old)).toBe(401);
    // The other services have keys of their own to fetch.
    const api = await site.as('system/*.*');
    for (const path of ['/api/deliveries/x', 'Binary/x'])
      await expect.poll(async () => (await api.get(path)).status).toBe(404);
  });

  it('takes what cartulary token prints, under the secret and the one before it', async () => {
    const [own, other] = [await site.newCase(), await site.newCase()];
    const args = [
      'token',
      '--subject',
      'ada',
      '--scope',
      'patient/*.read',
      '--patient',
      idOf(own.reference),
    ];
    const env = environmentWith({ AUTH_SECRET: site.secret });
    const { stdout } = await promisify(execFile)(process.execPath, [CLI, ...args], { env });
    const api = clientFor(site.url, stdout.trim());
    await api.get(own.document).expect(200);
    await api.get(other.document).expect(403);

    const grant = { subject: 'lab', scope: 'system/*.rs', lifetimeMs: 600_000 };
    await ask(await signToken(grant, site.oldSecret)).expect(200);
    expect(await reasonFor(signToken(grant, `${site.secret}!`))).toContain('signature');
    expect(await reasonFor(signToken({ ...grant, lifetimeMs: -1000 }, site.secret))).toContain(
      'expired',
    );
  });

  it('tells clients where to get a token, in SMART’s document and the CapabilityStatement', async () => {
    const { issuer } = site.identity;
    for (const base of ['/fhir', '/fhir/stu3']) {
      expect(await site.anonymous.read(`${base}/.well-known/smart-configuration`)).toMatchObject({
        issuer,
        jwks_uri: `${issuer}/keys`,
        authorization_endpoint: `${issuer}/authorize`,
        token_endpoint: `${issuer}/token`,
        grant_types_supported: ['authorization_code'],
        code_challenge_methods_supported: ['S256'],
        capabilities: expect.arrayContaining(['permission-v1', 'permission-v2']),
      });
      const [{ security }] = (await site.anonymous.read(`${base}/metadata`)).rest;
      expect(security.service[0].coding[0].code).toBe('SMART-on-FHIR');
      expect(security.extension[0].extension).toContainEqual({
        url: 'token',
        valueUri: `${issuer}/token`,
      });
    }
  });
}
