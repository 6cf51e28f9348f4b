// The documents of a set, and whom they are about.
import { conceptText, readParty, type DocumentDraft, type Exchange } from '#client';
import type { DocumentReference, Reference } from '#documents';
import { Failure } from '../../maintenance/failure.js';
import type { Examined } from '../files/source.js';
import type { SubmitOptions } from '../options.js';
import type { Warn } from '../outcome.js';
import { headerOf } from './header.js';
import { patientOfHeader, type Claim } from './patient.js';
import type { Replaced } from './replaced.js';

/** A plain file has a title, and any other a header. */
export interface Member {
  file: Examined;
  title?: string;
  header?: DocumentReference;
}

export async function memberFor(
  file: Examined,
  { title, contentType }: SubmitOptions,
): Promise<Member> {
  if (file.kind === 'described') return { file, header: await headerOf(file) };
  // macOS spells a name's accents apart, and FHIR takes no control character.
  const named = file.name
    ?.normalize()
    .replace(/\p{Cc}/gu, ' ')
    .trim();
  return {
    file: { ...file, contentType: contentType ?? file.contentType },
    title: title ?? (named || 'Untitled document'),
  };
}

export async function patientFor(
  exchange: Exchange,
  header: DocumentReference | undefined,
  named: string | undefined,
  replaced: Replaced | undefined,
): Promise<Reference> {
  const claims: Claim[] = [];
  const patient = named && readParty(named.includes('|') ? named : await exchange.relative(named));
  if (patient) claims.push({ patient, by: '--patient names' });
  if (replaced?.patient)
    claims.push({ patient: replaced.patient, by: `${replaced.reference} is about` });
  if (header) return patientOfHeader(exchange, header, claims);
  // If there are two, the registry sees that a replacement has its target's patient.
  if (claims[0]) return claims[0].patient;
  throw new Failure(
    `A plain file needs a patient: add --patient Patient/7, or --patient 'system|value'.`,
  );
}

/** A document's own metadata comes first, then the flags, and last that of what it replaces. */
export function draftOf(
  { file: { contentType, size, hash }, title, header }: Member,
  { type }: SubmitOptions,
  replaced: Replaced | undefined,
  warn: Warn,
): Omit<DocumentDraft, 'bytes'> {
  const code = type?.coding?.[0]?.code;
  if (code && header?.type && !header.type.coding?.some((coding) => coding.code === code))
    warn(`It has a type of its own, ${conceptText(header.type) ?? ''}, so --type is not used.`);
  const [content] = header?.content ?? [];
  return {
    contentType,
    title,
    type: header?.type ?? type,
    replaces: replaced?.reference.split('/')[1],
    metadata: {
      ...replaced?.metadata,
      description: title,
      ...header,
      // With these stated, the server refuses bytes that were damaged on the way.
      content: [{ ...content, attachment: { ...content?.attachment, contentType, size, hash } }],
    },
  };
}
