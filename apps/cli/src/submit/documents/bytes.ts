import { buffer } from 'node:stream/consumers';
import { Unreachable, type DocumentDraft, type Exchange } from '#client';
import { sendFile } from '../files/send.js';
import { unchangedBytes, type Examined } from '../files/source.js';
import { idFrom } from '../ids.js';

export async function inline(file: Examined): Promise<DocumentDraft['bytes']> {
  return { data: (await buffer(unchangedBytes(file))).toString('base64') };
}

/** Streams a file ahead of its set. A repeat is answered with the first upload, and leaves no other. */
export async function uploaded(
  exchange: Exchange,
  file: Examined,
  draftId: string,
): Promise<DocumentDraft['bytes']> {
  const { headers } = await sendFile(exchange, 'fhir/Binary', file, {
    'idempotency-key': idFrom(draftId, file.digest, file.contentType),
    prefer: 'return=minimal',
  });
  const url = await exchange.binaryAt(headers.get('location') ?? undefined);
  if (url) return { url };
  throw new Unreachable(`${exchange.url} did not say where it has put the upload.`);
}
