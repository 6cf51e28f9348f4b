import type { JWTPayload } from 'jose';
import { localId, parseName, Refusal, RESOURCE_ID, type Token } from '#documents';

export function badToken(reason: string): Refusal {
  return Refusal.of('unauthenticated', 'login', `The token is not accepted: ${reason}.`);
}

/** What the claims of a verified token mean here. They are SMART's, and those of RFC 9068. */
export function tokenFrom(claims: JWTPayload, fhirBase: string): Token {
  const client = textOf(claims.client_id ?? claims.azp);
  const subject = textOf(claims.sub) ?? client;
  if (!subject) throw badToken('it has no sub or client_id, so its use could not be audited');
  const scopes = [claims.scope ?? claims.scp]
    .flat()
    .flatMap((item) => textOf(item)?.split(' ') ?? []);
  return {
    issuer: claims.iss ?? '',
    subject,
    client,
    name: textOf(claims.name),
    tokenId: textOf(claims.jti),
    fhirUser: partyIn(claims, 'fhirUser', fhirBase),
    patient: patientIn(claims, fhirBase),
    scopes,
    expires: (claims.exp ?? 0) * 1000,
  };
}

function patientIn(claims: JWTPayload, fhirBase: string): string | undefined {
  const { patient } = claims;
  if (typeof patient === 'string' && RESOURCE_ID.test(patient)) return `Patient/${patient}`;
  const name = partyIn(claims, 'patient', fhirBase);
  if (name === undefined || localId('Patient', name)) return name;
  throw badToken('its patient claim is not the id of a Patient on this server');
}

/** A claim that cannot be read is not passed over, since it may be there to narrow the token. */
function partyIn(claims: JWTPayload, claim: string, fhirBase: string): string | undefined {
  const value = claims[claim] ?? '';
  if (value === '') return undefined;
  const name = typeof value === 'string' && !value.includes('|') && parseName(value, fhirBase);
  if (name) return name;
  throw badToken(`its ${claim} claim is not a reference`);
}

function textOf(claim: unknown): string | undefined {
  return typeof claim === 'string' && claim.trim() !== '' ? claim : undefined;
}
