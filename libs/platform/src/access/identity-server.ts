import { createRemoteJWKSet, errors, type JWTHeaderParameters, type JWTVerifyGetKey } from 'jose';
import { isObject, Unavailable } from '#documents';

/** What an OAuth server says of itself (RFC 8414, and OpenID Connect Discovery). */
export type ServerMetadata = Readonly<Record<string, unknown>>;

const TIMEOUT_MS = 5000;
/** A key that the server has withdrawn is accepted for this long at most. */
const MAX_AGE_MS = 5 * 60_000;
/** A token with an unknown key has the keys fetched again, but no more often than this. */
const COOLDOWN_MS = 1000;

/** The OAuth server whose tokens are accepted. Nothing is asked of it until a request needs it. */
export class IdentityServer {
  private keys?: JWTVerifyGetKey;
  private known?: ServerMetadata;
  private discovery?: { metadata: Promise<ServerMetadata>; expires: number };

  constructor(
    readonly issuer: string,
    readonly jwksUrl?: string,
  ) {}

  readonly keyFor: JWTVerifyGetKey = async (header, token) => {
    const keys = this.keys ?? (await this.findKeys());
    try {
      return await keys(header, token);
    } catch (error) {
      const isTheTokens =
        error instanceof errors.JWKSNoMatchingKey ||
        error instanceof errors.JWKSMultipleMatchingKeys;
      throw isTheTokens ? error : new Unavailable('identity server', error);
    }
  };

  /** Whether a token with this header would now be given this very key. Keys that are fetched again are new ones. */
  async hasKey(header: JWTHeaderParameters, key: unknown): Promise<boolean> {
    try {
      return (await this.keyFor(header, { payload: '', signature: '' })) === key;
    } catch (error) {
      if (error instanceof Unavailable) throw error;
      return false;
    }
  }

  /** What it last said, which is empty if it never has. Only the first call waits for it. */
  async metadata(): Promise<ServerMetadata> {
    const refreshed = this.refresh();
    return this.known ?? refreshed;
  }

  private refresh(): Promise<ServerMetadata> {
    if (this.discovery && Date.now() < this.discovery.expires) return this.discovery.metadata;
    const metadata = this.discover().then((found) => {
      this.discovery = { metadata, expires: Date.now() + (found ? MAX_AGE_MS : COOLDOWN_MS) };
      return (this.known = found ?? this.known ?? {});
    });
    this.discovery = { metadata, expires: Infinity };
    return metadata;
  }

  private async findKeys(): Promise<JWTVerifyGetKey> {
    const url = URL.parse(this.jwksUrl ?? String((await this.refresh()).jwks_uri));
    if (!url) {
      const reason = 'its metadata cannot be read, and CARTULARY_AUTH_JWKS_URL is not set';
      throw new Unavailable('identity server', undefined, reason);
    }
    return (this.keys ??= createRemoteJWKSet(url, {
      timeoutDuration: TIMEOUT_MS,
      cacheMaxAge: MAX_AGE_MS,
      cooldownDuration: COOLDOWN_MS,
    }));
  }

  private async discover(): Promise<ServerMetadata | undefined> {
    const issuer = URL.parse(this.issuer);
    if (!issuer) return undefined;
    const path = issuer.pathname.replace(/\/$/, '');
    for (const address of [
      `${issuer.origin}${path}/.well-known/openid-configuration`,
      `${issuer.origin}/.well-known/oauth-authorization-server${path}`,
    ]) {
      const found = await fetch(address, {
        redirect: 'error',
        signal: AbortSignal.timeout(TIMEOUT_MS),
      })
        .then((response) => response.json())
        .catch(() => undefined);
      // RFC 8414, 3.3: metadata that names another issuer must not be used.
      if (isObject(found) && found.issuer === this.issuer) return found;
    }
    return undefined;
  }
}
