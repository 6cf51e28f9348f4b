// The documents of a set, and their metadata.
import { conceptText, inherit, type DocumentDraft } from '#client';
import type { CodeableConcept, DocumentReference } from '#documents';
import type { Examined } from '../files/source.js';
import type { SubmitOptions } from '../options.js';
import type { Warn } from '../outcome.js';
import { headerOf } from './header.js';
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

export function hasType(document: DocumentReference, type: CodeableConcept): boolean {
  return document.type?.coding?.some(({ code }) => code === type.coding?.[0]?.code) ?? false;
}

/** A document's own metadata comes first, then the flags, and last what it inherits, but for labels. */
export function draftOf(
  { file: { contentType, size, hash }, title, header }: Member,
  { type }: SubmitOptions,
  replaced: Replaced | undefined,
  warn: Warn,
): Omit<DocumentDraft, 'bytes'> {
  if (type && header?.type && !hasType(header, type))
    warn(`It has a type of its own, ${conceptText(header.type) ?? ''}, so --type is not used.`);
  const [content] = header?.content ?? [];
  return {
    contentType,
    title,
    type: header?.type ?? type,
    replaces: replaced?.reference.split('/')[1],
    metadata: {
      description: title,
      ...header,
      ...(replaced && inherit(replaced.metadata, header)),
      // With these stated, the server refuses bytes that were damaged on the way.
      content: [{ ...content, attachment: { ...content?.attachment, contentType, size, hash } }],
    },
  };
}
