import {
  decodeProtectedHeader,
  errors,
  jwtVerify,
  type CryptoKey,
  type JWTPayload,
  type JWTVerifyOptions,
} from 'jose';
import { Refusal, Unavailable, type Token } from '#documents';
import type { Settings } from '../settings/settings.js';
import { badToken, tokenFrom } from './claims.js';
import { IdentityServer } from './identity-server.js';
import { OWN_ALGORITHM, OWN_ISSUER } from './own-tokens.js';

/** No symmetric one, or a public key could be used as a secret. */
const PUBLIC_ALGORITHMS = [
  ...['RS', 'PS', 'ES'].flatMap((family) => [256, 384, 512].map((bits) => `${family}${bits}`)),
  ...['EdDSA', 'Ed25519'],
];

const CHECKS = { requiredClaims: ['exp'] };

/** An identity server's clock may run a little ahead of ours. Expiry is given no such grace. */
const CLOCK_SKEW_SECONDS = 30;

/** Checks bearer tokens: our own against the secret, and any other against the identity server's keys. */
export class Verifier {
  readonly identityServer?: IdentityServer;
  private readonly secrets: Promise<CryptoKey>[];

  constructor(private readonly settings: Settings) {
    const { authIssuer, authJwksUrl, authSecret, authOldSecret } = settings;
    if (authIssuer) this.identityServer = new IdentityServer(authIssuer, authJwksUrl);
    this.secrets = [authSecret ?? [], authOldSecret ?? []].flat().map(keyOf);
  }

  /** `authorization` is the header. */
  async verify(authorization: string | undefined): Promise<Token> {
    const jwt = /^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1];
    if (!jwt) {
      const message = 'This needs a token: send it in the header "Authorization: Bearer …".';
      throw Refusal.of('unauthenticated', 'login', message);
    }
    const claims = await this.claimsOf(jwt).catch((error: unknown) => {
      throw error instanceof Refusal || error instanceof Unavailable ? error : refusalFor(error);
    });
    const token = tokenFrom(claims, this.settings.fhirBase);
    if (token.expires <= Date.now()) throw expired();
    return token;
  }

  private async claimsOf(jwt: string): Promise<JWTPayload> {
    const { identityServer, secrets, settings } = this;
    const { alg = '' } = decodeProtectedHeader(jwt);
    if (alg === OWN_ALGORITHM && secrets.length > 0)
      return withAnyKey(jwt, secrets, { ...CHECKS, issuer: OWN_ISSUER, audience: OWN_ISSUER });
    if (!identityServer || !PUBLIC_ALGORITHMS.includes(alg))
      throw badToken('this server takes no token with its algorithm');

    const options = {
      ...CHECKS,
      issuer: identityServer.issuer,
      audience: settings.authAudience ?? settings.fhirBase,
      clockTolerance: CLOCK_SKEW_SECONDS,
    };
    try {
      return (await jwtVerify(jwt, identityServer.keyFor, options)).payload;
    } catch (error) {
      // A token need not say which of several keys is its own.
      if (error instanceof errors.JWKSMultipleMatchingKeys) return withAnyKey(jwt, error, options);
      throw error;
    }
  }
}

function keyOf(secret: string): Promise<CryptoKey> {
  const algorithm = { name: 'HMAC', hash: 'SHA-256' };
  return crypto.subtle.importKey('raw', Buffer.from(secret), algorithm, false, ['verify']);
}

async function withAnyKey(
  jwt: string,
  keys: AsyncIterable<CryptoKey> | Promise<CryptoKey>[],
  options: JWTVerifyOptions,
): Promise<JWTPayload> {
  for await (const key of keys) {
    try {
      return (await jwtVerify(jwt, key, options)).payload;
    } catch (error) {
      if (!(error instanceof errors.JWSSignatureVerificationFailed)) throw error;
    }
  }
  throw new errors.JWSSignatureVerificationFailed();
}

function expired(): Refusal {
  return Refusal.of('unauthenticated', 'expired', 'The token has expired: get a new one.');
}

function refusalFor(error: unknown): Refusal {
  if (error instanceof errors.JWTExpired) return expired();
  if (error instanceof errors.JWTClaimValidationFailed)
    return badToken(`its ${error.claim} is ${error.reason === 'missing' ? 'missing' : 'wrong'}`);
  if (error instanceof errors.JWKSNoMatchingKey)
    return badToken('its key is not among those that the identity server publishes');
  if (error instanceof errors.JWSSignatureVerificationFailed)
    return badToken('its signature is wrong');
  return badToken('it is not a signed JWT that can be checked');
}
