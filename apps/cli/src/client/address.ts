import { Failure } from '../maintenance/failure.js';

export const DEFAULT_URL = 'http://127.0.0.1:8080';

/** The server's address. FHIR clients are given its FHIR base, so that is taken too. */
export function serverAddress(variable: string | undefined): string {
  const text = variable?.trim() || DEFAULT_URL;
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  // It is not quoted, in case it holds a password.
  if (!url || url.username || url.password || url.search || url.hash) {
    throw new Failure(
      `CARTULARY_URL must be an address such as ${DEFAULT_URL} or https://example.org/exchange, with no user or query.`,
    );
  }
  return url.origin + url.pathname.replace(/(\/fhir(\/r4)?)?\/*$/, '');
}

/** Checked here, since fetch would refuse a bad header by printing it. */
export function bearerToken(variable: string | undefined): string | undefined {
  const token = variable?.trim().replace(/^Bearer +/i, '');
  if (!token || /^[\x21-\x7e]+$/.test(token)) return token;
  throw new Failure('CARTULARY_TOKEN has a space or a character that no token has: set it again.');
}
