import { referenceTo, Refused, type Exchange } from '#client';
import type { DocumentManifest, DocumentReference } from '#documents';
import { quote } from '#documents/failures';
import { localTarget } from '#documents/references';
import { Failure } from '../maintenance/failure.js';

export type Shared = DocumentReference | DocumentManifest;

/** The references that a document or set may have, given its id, its reference or its URL. */
export async function referencesFor(exchange: Exchange, text: string): Promise<string[]> {
  const relative = await exchange.relative(text);
  const candidates = relative.includes('/')
    ? [relative.replace(/^List\//, 'DocumentManifest/')]
    : [`DocumentReference/${relative}`, `DocumentManifest/${relative}`];
  return candidates.map((candidate) => {
    const { type = '', id = '' } = localTarget(candidate) ?? {};
    if (/^Document(Reference|Manifest)$/.test(type) && !/^\.+$/.test(id)) return `${type}/${id}`;
    throw new Failure(
      `${quote(text)} names no document or set on ${exchange.url}: give an id that "cartulary find" shows, or a reference such as DocumentReference/7.`,
    );
  });
}

/** Reads the document or set that a user has named. */
export async function readShared(exchange: Exchange, text: string): Promise<Shared> {
  const found: Shared[] = [];
  let denial: Refused | undefined;
  for (const reference of await referencesFor(exchange, text)) {
    try {
      found.push(await exchange.read<Shared>(reference));
    } catch (error) {
      if (!(error instanceof Refused) || ![403, 404].includes(error.status)) throw error;
      // A patient's token gets this for what does not exist, too.
      if (error.status === 403) denial ??= error;
    }
  }
  // Senders may choose their own ids, so a document and a set can share one.
  const [record, other] = found;
  if (other) throw new Failure(`Say which is meant: ${found.map(referenceTo).join(' or ')}.`);
  if (record) return record;
  throw denial ?? new Failure(`${exchange.url} has no document or set ${quote(text)}.`);
}

export async function all<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const collected: Item[] = [];
  for await (const item of items) collected.push(item);
  return collected;
}

/** The answer, or nothing if the token may not have it: a sender's often may only write. */
export async function ifAllowed<Answer>(asking: Promise<Answer>): Promise<Answer | undefined> {
  try {
    return await asking;
  } catch (error) {
    if (error instanceof Refused && error.status === 403) return undefined;
    throw error;
  }
}
