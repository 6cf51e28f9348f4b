import type { Attachment } from '#documents';
import { exchange } from '../api.js';
import { createSignal } from '../ui/signal.js';

/** A browser can hash only what it holds in memory whole, and only on HTTPS or loopback. */
const MAX_HASHED_BYTES = 256 * 1024 * 1024;

/** How many times bytes have been fetched. Each is a read in the audit trail. */
export const fetches = createSignal(0);

/** A document's bytes, if they are the ones that were registered. */
export async function fetchBytes(
  binary: string,
  { size, hash }: Attachment,
  signal?: AbortSignal,
): Promise<Blob> {
  const response = await exchange.send(`fhir/${binary}`, { headers: { accept: '*/*' }, signal });
  fetches.set(fetches.get() + 1);
  const bytes = await response.blob();
  const actual = await hashOf(bytes);
  if (bytes.size !== (size ?? bytes.size) || (hash && actual && actual !== hash)) {
    throw new Error(
      'These bytes are not the ones that were registered, so they are not shown or saved. Tell whoever runs this server.',
    );
  }
  return bytes;
}

export function save(bytes: Blob, name: string): void {
  // Under its own type, a document at this address would be a page of the console.
  const href = URL.createObjectURL(bytes.slice(0, bytes.size, 'application/octet-stream'));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** As FHIR has it, if this browser can work it out. */
export async function hashOf(bytes: Blob): Promise<string | undefined> {
  if (!isSecureContext || bytes.size > MAX_HASHED_BYTES) return undefined;
  const digest = await crypto.subtle.digest('SHA-1', await bytes.arrayBuffer());
  return btoa(String.fromCharCode(...new Uint8Array(digest)));
}
