import { readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { run } from '../../tools/cache.js';
import { scratchFolder } from '../../tools/deployment/servers.js';

/** For one file's tests: an `authority`, its `server`, `client` and `colleague`, and a `stranger`. */
export function useCertificates() {
  let folder;
  const file = (name) => join(folder, `${name}.pem`);

  /** A certificate and its key. Without a signer it signs itself, and so can be an authority. */
  const certify = (name, signer?) =>
    run('openssl', [
      ...['req', '-x509', '-nodes', '-days', '1'],
      ...['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256'],
      ...['-subj', `/O=Ward/CN=${name}`, '-addext', 'subjectAltName=IP:127.0.0.1'],
      ...(signer ? ['-CA', file(signer), '-CAkey', file(`${signer}-key`)] : []),
      ...['-keyout', file(`${name}-key`), '-out', file(name)],
    ]);

  beforeAll(async () => {
    folder = await scratchFolder();
    await Promise.all([certify('authority'), certify('stranger')]);
    await Promise.all(['server', 'client', 'colleague'].map((name) => certify(name, 'authority')));
  });
  afterAll(() => rm(folder, { recursive: true, force: true }));

  /** The options with which a holder connects, or else someone who has no certificate. */
  const tlsAs = (holder?) => ({
    ca: readFileSync(file('authority')),
    ...(holder && { cert: readFileSync(file(holder)), key: readFileSync(file(`${holder}-key`)) }),
  });
  return { file, tlsAs };
}
