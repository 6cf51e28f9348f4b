// Plain files, or one that describes itself, as a set.
import { createHash } from 'node:crypto';
import {
  composeSet,
  FHIR_JSON,
  INLINE_BYTES,
  readParty,
  recordsIn,
  referenceTo,
  Refused,
  type Bundle,
  type DocumentDraft,
  type Exchange,
} from '#client';
import type { Examined } from '../files/source.js';
import type { SubmitOptions } from '../options.js';
import type { Filed, Warn } from '../outcome.js';
import { inline, uploaded } from './bytes.js';
import { lookBack, type Known } from './earlier.js';
import { intentOf, type Intent } from './intent.js';
import { draftOf } from './members.js';
import { nameOf } from './patient.js';
import { withRelationsSettled } from './relations.js';
import { recipientsOf } from './replaced.js';

export interface Sending {
  options: SubmitOptions;
  /** When it was first tried. A retry then has the same body and key, and a later run has not. */
  created: string;
  /** Whether there are other files, which a document's parent could be among. */
  mayWait: boolean;
  warn: Warn;
}

export async function submitSet(
  exchange: Exchange,
  files: Examined[],
  sending: Sending,
): Promise<Filed[]> {
  const { options, warn } = sending;
  const intent = await intentOf(exchange, files, options, warn);
  const { known, set } = await lookBack(exchange, intent, options, warn);
  const filed = (result: Filed['result'], record?: string, inSet?: string): Filed => ({
    result,
    set: inSet,
    records: record ? [record] : [],
    patient: nameOf(intent.patient),
  });
  const already = (inSet?: string): Filed[] =>
    files.map((_, i) => filed('already', known[i] && referenceTo(known[i]), inSet));
  // Recipients who have not been sent these documents get a new set that lists them.
  if (set ?? (known.every(Boolean) && !options.recipient)) return already(set);

  try {
    const [made, ...documents] = recordsIn(await register(exchange, intent, known, sending));
    return known.map((old) =>
      filed('registered', old ? referenceTo(old) : documents.shift(), made),
    );
  } catch (error) {
    const complaints = error instanceof Refused ? error.complaints : [];
    const repeat = complaints.find(({ code }) => code === 'XDSDuplicateUniqueIdInRegistry');
    if (!repeat) throw error;
    return already(/DocumentManifest\/[\w.-]+/.exec(repeat.message)?.[0]);
  }
}

async function register(
  exchange: Exchange,
  intent: Intent,
  known: Known,
  sending: Sending,
  room = INLINE_BYTES,
): Promise<Bundle> {
  const { id, patient, replaced } = intent;
  const { options, created, warn } = sending;
  const recipients = options.recipient
    ? [...new Set(options.recipient)].flatMap((name) => readParty(name) ?? [])
    : replaced && (await recipientsOf(exchange, replaced.reference, warn));

  const documents: DocumentDraft[] = [];
  for (const member of intent.members.filter((_, i) => !known[i])) {
    const { file } = member;
    const header =
      member.header &&
      (await withRelationsSettled(exchange, member.header, {
        ...sending,
        replaces: replaced?.reference,
      }));
    const fits = file.size <= room;
    if (fits) room -= file.size;
    const bytes = await (fits ? inline(file) : uploaded(exchange, file, id));
    documents.push({ ...draftOf({ ...member, header }, options, replaced, warn), bytes });
  }

  const listed = new Set(known.flatMap((document) => (document ? referenceTo(document) : [])));
  const { description, source } = options;
  const draft = { id, created, patient, recipients, description, source };
  const body = JSON.stringify(
    composeSet({ ...draft, documents, listed: [...listed].map((reference) => ({ reference })) }),
  );
  const key = createHash('sha256').update(body).digest('hex');
  const headers = { 'content-type': FHIR_JSON, 'idempotency-key': key };
  return exchange
    .json<Bundle>('fhir', { method: 'POST', headers, body })
    .catch((error: unknown) => {
      // A server may take smaller requests than by default, and still a larger upload.
      const isTooLarge = error instanceof Refused && error.status === 413;
      if (!isTooLarge || !documents.some(({ bytes }) => 'data' in bytes)) throw error;
      return register(exchange, intent, known, sending, 0);
    });
}
