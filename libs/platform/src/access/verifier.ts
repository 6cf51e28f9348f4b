import { hash } from 'node:crypto';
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

/** Enough for the clients of a busy process. Beyond it, the one that was verified first is forgotten. */
const MAX_REMEMBERED = 2000;

interface Signed {
  claims: JWTPayload;
  /** For a token of the identity server: whether that still vouches for the key that signed it. */
  isStillVouched?: () => Promise<boolean>;
}

/** Checks bearer tokens: our own against the secret, and any other against the identity server's keys. */
export class Verifier {
  readonly identityServer?: IdentityServer;
  private readonly secrets: Promise<CryptoKey>[];
  /** By the digest of their text. A signature is checked once, but its key and the expiry each time. */
  private readonly verified = new Map<string, Omit<Signed, 'claims'> & { token: Token }>();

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
    const token = await this.tokenOf(jwt).catch((error: unknown) => {
      throw error instanceof Refusal || error instanceof Unavailable ? error : refusalFor(error);
    });
    if (token.expires <= Date.now()) throw expired();
    return token;
  }

  private async tokenOf(jwt: string): Promise<Token> {
    const { verified } = this;
    const digest = hash('sha256', jwt, 'base64');
    const known = verified.get(digest);
    if (known && ((await known.isStillVouched?.()) ?? true)) return known.token;
    verified.delete(digest);

    const { claims, isStillVouched } = await this.signed(jwt);
    const token = tokenFrom(claims, this.settings.fhirBase);
    if (verified.size >= MAX_REMEMBERED) verified.delete(verified.keys().next().value as string);
    verified.set(digest, { token, isStillVouched });
    return token;
  }

  private async signed(jwt: string): Promise<Signed> {
    const { identityServer, secrets, settings } = this;
    const { alg = '' } = decodeProtectedHeader(jwt);
    if (alg === OWN_ALGORITHM && secrets.length > 0) {
      const own = { ...CHECKS, issuer: OWN_ISSUER, audience: OWN_ISSUER };
      return { claims: await withAnyKey(jwt, secrets, own) };
    }
    if (!identityServer || !PUBLIC_ALGORITHMS.includes(alg))
      throw badToken('this server takes no token with its algorithm');

    const options = {
      ...CHECKS,
      issuer: identityServer.issuer,
      audience: settings.authAudience ?? settings.fhirBase,
      clockTolerance: CLOCK_SKEW_SECONDS,
    };
    try {
      const { payload, protectedHeader, key } = await jwtVerify(
        jwt,
        identityServer.keyFor,
        options,
      );
      return { claims: payload, isStillVouched: () => identityServer.hasKey(protectedHeader, key) };
    } catch (error) {
      // A token need not say which of several keys is its own. Such a one is checked each time.
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
      const claims = await withAnyKey(jwt, error, options);
      return { claims, isStillVouched: () => Promise.resolve(false) };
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
