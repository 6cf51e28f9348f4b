import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';

export const AUDIENCE = 'https://exchange.example/fhir';

export async function newKey(alg = 'ES256') {
  const { publicKey, privateKey } = await generateKeyPair(alg);
  const kid = randomUUID();
  return { alg, kid, privateKey, jwk: { ...(await exportJWK(publicKey)), kid, alg, use: 'sig' } };
}

/** What a resource server sees of an OAuth server: its metadata and its keys, on loopback. */
export async function startIdentityServer() {
  const server = createServer(({ url }, response) => {
    const answers = {
      '/realm/.well-known/openid-configuration': {
        issuer: identity.issuer,
        jwks_uri: `${identity.issuer}/keys`,
        authorization_endpoint: `${identity.issuer}/authorize`,
        token_endpoint: `${identity.issuer}/token`,
        grant_types_supported: ['authorization_code', 'implicit'],
      },
      '/realm/keys': { keys: identity.keys.map(({ jwk }) => jwk) },
    };
    const status = identity.isDown ? 502 : answers[url] ? 200 : 404;
    response.writeHead(status).end(JSON.stringify(status === 200 ? answers[url] : {}));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const identity = {
    issuer: `http://127.0.0.1:${server.address().port}/realm`,
    keys: [await newKey()],
    isDown: false,
    /** A claim that is given as undefined is left out. */
    sign(claims = {}, { alg, kid, privateKey } = identity.keys[0]) {
      const exp = Math.floor(Date.now() / 1000) + 3600;
      const usual = { iss: identity.issuer, aud: AUDIENCE, sub: randomUUID(), exp };
      return new SignJWT({ ...usual, scope: 'system/*.*', ...claims })
        .setProtectedHeader({ alg, kid })
        .sign(privateKey);
    },
    stop: () => server.close().closeAllConnections(),
  };
  return identity;
}
