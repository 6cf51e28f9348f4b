import { createHash } from 'node:crypto';
import { sizeText, Unreachable, type Exchange } from '#client';
import type { Attachment } from '#documents';
import { Failure } from '../maintenance/failure.js';
import { showStatus } from '../terminal/output.js';

/** A document's bytes. They are to be trusted only once they have ended without an error. */
export async function* download(
  exchange: Exchange,
  { url = '', size, hash }: Attachment,
): AsyncGenerator<Uint8Array> {
  const binary = await exchange.binaryAt(url);
  if (!binary) throw new Failure(`It is held elsewhere, and is not fetched. Its address: ${url}`);
  if (size === undefined || !hash) throw new Failure('The registry has no hash to check it by.');

  // FHIR's own types would ask for the Binary resource.
  const { body } = await exchange.send(`fhir/${binary}`, { headers: { accept: '*/*' } });
  const digest = createHash('sha1');
  let received = 0;
  try {
    for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
      received += chunk.length;
      if (received > size) break;
      digest.update(chunk);
      showProgress(received, size);
      yield chunk;
    }
  } catch (cause) {
    const message = `The download broke off after ${received} of ${size} bytes. Nothing was saved.`;
    throw new Unreachable(message, { cause });
  }
  if (received !== size) throw damaged(`its size is not the registered ${size} bytes`);
  if (digest.digest('base64') !== hash) throw damaged(`its hash is not the registered ${hash}`);
}

function showProgress(received: number, size: number): void {
  showStatus(`Fetching ${sizeText(size)}: ${Math.floor((100 * received) / size)}%`);
}

function damaged(how: string): Failure {
  return new Failure(
    `The document is damaged: ${how}. Nothing was saved. Ask the server’s operator to run "cartulary verify".`,
  );
}
