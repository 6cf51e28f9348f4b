// The tokens of a site that has no identity server.
import { randomUUID } from 'node:crypto';
import { SignJWT } from 'jose';

/** Both their issuer and their audience: the secret alone ties them to one exchange. */
export const OWN_ISSUER = 'urn:cartulary:tokens';

export const OWN_ALGORITHM = 'HS256';

export interface Grant {
  subject: string;
  scope: string;
  patient?: string;
  fhirUser?: string;
  name?: string;
  lifetimeMs: number;
}

export function signToken(
  { subject, lifetimeMs, ...claims }: Grant,
  secret: string,
): Promise<string> {
  return new SignJWT(claims)
    .setProtectedHeader({ alg: OWN_ALGORITHM, typ: 'at+jwt' })
    .setIssuer(OWN_ISSUER)
    .setAudience(OWN_ISSUER)
    .setSubject(subject)
    .setJti(randomUUID())
    .setIssuedAt()
    .setExpirationTime(new Date(Date.now() + lifetimeMs))
    .sign(Buffer.from(secret));
}
