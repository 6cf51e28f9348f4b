// Plain files, or one that describes itself, as a set.
import { createHash } from 'node:crypto';
import {
  composeSet,
  FHIR_JSON,
  INLINE_BYTES,
  readParty,
  recordsIn,
  Refused,
  type Bundle,
  type DocumentDraft,
  type Exchange,
} from '#client';
import type { DocumentReference, Reference } from '#documents';
import { ifAllowed, referenceTo } from '../../client/records.js';
import type { Examined } from '../files/source.js';
import { idFrom } from '../ids.js';
import type { SubmitOptions } from '../options.js';
import type { Filed, Warn } from '../outcome.js';
import { inline, uploaded } from './bytes.js';
import { checkStanding, earlierDocument, earlierSet } from './earlier.js';
import { draftOf, memberFor, patientFor, type Member } from './members.js';
import { nameOf } from './patient.js';
import { withRelationsSettled } from './relations.js';
import { readReplaced, recipientsOf, type Replaced } from './replaced.js';

export interface Sending {
  options: SubmitOptions;
  /** When it was first tried. A retry then has the same body and key, and a later run has not. */
  created: string;
  /** Whether there are other files, which a document's parent could be among. */
  mayWait: boolean;
  warn: Warn;
}

interface Intent {
  id: string;
  members: Member[];
  patient: Reference;
  replaced?: Replaced;
}

/** For each member, the document that it is already. */
type Known = (DocumentReference | undefined)[];

export async function submitSet(
  exchange: Exchange,
  files: Examined[],
  sending: Sending,
): Promise<Filed[]> {
  const intent = await intentOf(exchange, files, sending);
  const { known, set } = await lookBack(exchange, intent, sending);
  const filed = (result: Filed['result'], record?: string, inSet?: string): Filed => ({
    result,
    set: inSet,
    records: record ? [record] : [],
    patient: nameOf(intent.patient),
  });
  const already = (inSet?: string): Filed[] =>
    files.map((_, i) => filed('already', known[i] && referenceTo(known[i]), inSet));
  // Recipients who have not been sent these documents get a new set that lists them.
  if (set ?? (known.every(Boolean) && !sending.options.recipient)) return already(set);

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

async function intentOf(
  exchange: Exchange,
  files: Examined[],
  { options, warn }: Sending,
): Promise<Intent> {
  const { replaces, recipient = [], again } = options;
  const members = await Promise.all(files.map((file) => memberFor(file, options)));
  const header = members[0]?.header;
  const replaced = replaces ? await readReplaced(exchange, replaces, warn) : undefined;
  const patient = await patientFor(exchange, header, options.patient, replaced);
  const id = idFrom(
    members.map(({ file, title = '' }) => `${file.digest} ${title}`).sort(),
    // A header's patient is in its bytes, and may be registered between one run and the next.
    header ? '' : nameOf(patient),
    [...new Set(recipient)].sort(),
    replaced?.reference,
    again,
  );
  return { id, members, patient, replaced };
}

async function lookBack(
  exchange: Exchange,
  { id, members, patient, replaced }: Intent,
  { options, warn }: Sending,
): Promise<{ known: Known; set?: string }> {
  const set = await earlierSet(exchange, id);
  const known: Known = [];
  // What replaces another, or is sent again on purpose, is new though the patient has its like.
  const isNewAnyway = replaced !== undefined || options.again !== undefined;
  for (const member of members) {
    const sole = members.length === 1 ? set?.content[0]?.reference : undefined;
    if (isNewAnyway)
      known.push(sole ? await ifAllowed(exchange.read<DocumentReference>(sole)) : undefined);
    else known.push(await earlierDocument(exchange, member, nameOf(patient), warn));
  }
  for (const document of known) checkStanding(document, warn);
  // A withdrawn set has told its recipients to disregard it, so it does not count as their copy.
  if (options.recipient ?? !known.every(Boolean)) checkStanding(set, warn);
  return { known, set: set && set.status !== 'entered-in-error' ? referenceTo(set) : undefined };
}

async function register(
  exchange: Exchange,
  intent: Intent,
  known: Known,
  sending: Sending,
): Promise<Bundle> {
  const { id, patient, replaced } = intent;
  const { options, created, warn } = sending;
  const recipients = options.recipient
    ? [...new Set(options.recipient)].flatMap((name) => readParty(name) ?? [])
    : replaced && (await recipientsOf(exchange, replaced.reference, warn));

  const documents: DocumentDraft[] = [];
  let room = INLINE_BYTES;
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
  return exchange.json('fhir', { method: 'POST', headers, body });
}
