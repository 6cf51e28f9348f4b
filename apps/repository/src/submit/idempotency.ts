import { createHash } from 'node:crypto';
import { Refusal } from '#documents';
import { header, visitOf, type Request } from '#platform';
import { digestId, type Collection, type Transaction } from '#storage';

/** An `Idempotency-Key`, and a digest of the request that came with it. */
export interface Idempotency {
  key: string;
  fingerprint: string;
}

/** What the first request with each key made: a receipt or a Binary. */
export const IDEMPOTENCY_KEYS: Collection<{ fingerprint: string; made: string }> = {
  name: 'idempotency-keys',
};

/** `content` is the body, or gives the gist of it. */
export function idempotencyOf(
  request: Request,
  content: Buffer | (() => string),
): Idempotency | undefined {
  const key = header(request, 'idempotency-key');
  if (key === undefined) return undefined;
  if (key === '')
    throw Refusal.of(
      'invalid',
      'value',
      'The Idempotency-Key is empty: give a unique value, such as a UUID.',
    );
  const digest = createHash('sha256')
    .update(Buffer.isBuffer(content) ? content : content())
    .digest('base64');
  const conditions = [header(request, 'if-match'), header(request, 'if-none-exist')];
  // Each caller has keys of their own, or one could have another's answer.
  const { owner } = visitOf(request).rights;
  return {
    key: owner ? digestId(key, owner) : digestId(key),
    fingerprint: digestId(request.method, request.url, ...conditions, digest),
  };
}

/** What an earlier request with this key made, if there was one. */
export async function earlierResult(
  transaction: Transaction,
  idempotency: Idempotency | undefined,
): Promise<string | undefined> {
  if (!idempotency) return undefined;
  const earlier = await transaction.get(IDEMPOTENCY_KEYS, idempotency.key);
  if (earlier && earlier.fingerprint !== idempotency.fingerprint) {
    throw Refusal.of(
      'conflict',
      'conflict',
      'This Idempotency-Key was used with another request: give each request a key of its own.',
    );
  }
  return earlier?.made;
}

export function claimKey(
  transaction: Transaction,
  { key, fingerprint }: Idempotency,
  made: string,
): void {
  transaction.put(IDEMPOTENCY_KEYS, key, { fingerprint, made });
}
