import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { ServerOptions } from 'node:https';
import { createSecureContext } from 'node:tls';
import { StartupError } from '#documents';
import type { Settings } from '../settings/settings.js';

/** Absent if the server is to speak plain HTTP. */
export function httpsOptions({
  tlsCert,
  tlsKey,
  tlsClientCa,
}: Settings): ServerOptions | undefined {
  if (!tlsCert || !tlsKey) return undefined;
  const options = usable('CARTULARY_TLS_CERT and CARTULARY_TLS_KEY', () => {
    const pair = { cert: readFileSync(tlsCert), key: readFileSync(tlsKey) };
    createSecureContext(pair);
    return { ...pair, minVersion: 'TLSv1.2' } as const;
  });
  if (!tlsClientCa) return options;
  const ca = usable('CARTULARY_TLS_CLIENT_CA', () => {
    const pem = readFileSync(tlsClientCa);
    // TLS itself passes over what it cannot read, and would then admit nobody.
    new X509Certificate(pem);
    return pem;
  });
  return { ...options, ca, requestCert: true, rejectUnauthorized: true };
}

function usable<Result>(variables: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw new StartupError(
      `${variables} must be PEM that can be used: ${(error as Error).message}`,
    );
  }
}
