import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext, type TlsOptions } from 'node:tls';
import { StartupError } from '#documents';
import type { Settings } from '../settings/settings.js';

/** Absent if the server is to speak plain HTTP. */
export function httpsOptions(settings: Settings): TlsOptions | undefined {
  return tlsOptions('CARTULARY_TLS', settings.tlsCert, settings.tlsKey, settings.tlsClientCa);
}

/** Absent if the patient feed is to speak plain MLLP. */
export function mllpTlsOptions(settings: Settings): TlsOptions | undefined {
  const { mllpTlsCert, mllpTlsKey, mllpTlsClientCa } = settings;
  return tlsOptions('CARTULARY_MLLP_TLS', mllpTlsCert, mllpTlsKey, mllpTlsClientCa);
}

/** `prefix` is how the variables that name these files begin. */
function tlsOptions(
  prefix: string,
  tlsCert?: string,
  tlsKey?: string,
  tlsClientCa?: string,
): TlsOptions | undefined {
  if (!tlsCert || !tlsKey) return undefined;
  const options = usable(`${prefix}_CERT and ${prefix}_KEY`, () => {
    const pair = { cert: readFileSync(tlsCert), key: readFileSync(tlsKey) };
    createSecureContext(pair);
    return { ...pair, minVersion: 'TLSv1.2' } as const;
  });
  if (!tlsClientCa) return options;
  const ca = usable(`${prefix}_CLIENT_CA`, () => {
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
