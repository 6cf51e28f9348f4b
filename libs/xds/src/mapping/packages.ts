// SubmissionSet and Folder, and MHD's two kinds of List (ITI TF-3, 4.5.2 and 4.5.3).
import {
  addresseesOf,
  designationsOf,
  LIST_TYPES,
  mhdExtensionUrl,
  uniqueIdOf,
  type DocumentManifest,
  type List,
} from '#documents';
import { compact, toList } from '#fhir';
import { oidFor } from '../hl7/oids.js';
import { readDtm, writeDtm } from '../hl7/time.js';
import {
  firstText,
  textsOf,
  values,
  type Described,
  type Metadata,
  type Value,
} from '../rim/objects.js';
import { fromAuthor, toAuthor } from './authors.js';
import { fromConcepts, toConcepts } from './codes.js';
import { fromExtensions, toExtensions } from './extra.js';
import { fromPackageId, idFor, officialId, subjectOf, usualId } from './identifiers.js';
import { Container, type Parties } from './parties.js';
import { fromRecipient, toRecipient } from './recipients.js';
import { fromText } from './text.js';

/** The classification that says what kind of package it is has no value of its own. */
const KIND: Value[] = [{ text: '' }];

/** By way of a manifest, since that has room for every author. */
export function toSet({ id, metadata }: Described, members: string[]): List {
  const container = new Container();
  const manifest: DocumentManifest = compact({
    resourceType: 'DocumentManifest',
    id: idFor(id),
    author: metadata.author?.map((author) => toAuthor(author, container)),
    recipient: textsOf(metadata.intendedRecipient).map((text) => toRecipient(text, container)),
    contained: container.resources,
    extension: toExtensions(metadata),
    masterIdentifier: { value: '', ...usualId(metadata) },
    identifier: [officialId(id)],
    status: 'current',
    type: toConcepts(metadata.contentTypeCode)[0],
    subject: subjectOf(metadata),
    created: readDtm(firstText(metadata.submissionTime) ?? ''),
    source: `urn:oid:${firstText(metadata.sourceId) ?? ''}`,
    description: firstText(metadata.title),
    content: [],
  });
  const content = members.map((reference) => ({ reference }));
  return compact({ ...toList({ ...manifest, content }), note: toNote(metadata) });
}

export function fromSet(manifest: DocumentManifest, parties: Parties): Metadata {
  const { author = [], source } = manifest;
  return {
    kind: KIND,
    uniqueId: values(fromPackageId(manifest.masterIdentifier)),
    sourceId: values(source && oidFor(source)),
    submissionTime: values(writeDtm(manifest.created)),
    title: fromText(manifest.description),
    comments: fromNotes(toList(manifest)),
    contentTypeCode: fromConcepts([manifest.type]),
    author: author.map((reference) => fromAuthor(reference, parties)),
    intendedRecipient: values(
      ...addresseesOf(manifest).map((item) => fromRecipient(item, parties)),
    ),
    extraMetadata: fromExtensions(manifest.extension),
  };
}

export function toFolder({ id, metadata }: Described, members: string[]): List {
  const url = mhdExtensionUrl('designationType');
  return compact({
    resourceType: 'List',
    id: idFor(id),
    extension: [
      ...toConcepts(metadata.codeList).map((valueCodeableConcept) => ({
        url,
        valueCodeableConcept,
      })),
      ...toExtensions(metadata),
    ],
    identifier: [usualId(metadata), officialId(id)],
    status: 'current',
    mode: 'working',
    title: firstText(metadata.title),
    code: { coding: [{ system: LIST_TYPES, code: 'folder' }] },
    subject: subjectOf(metadata),
    note: toNote(metadata),
    entry: members.map((reference) => ({ item: { reference } })),
  });
}

export function fromFolder(folder: List): Metadata {
  return {
    kind: KIND,
    uniqueId: values(fromPackageId(uniqueIdOf(folder))),
    lastUpdateTime: values(writeDtm(folder.date)),
    title: fromText(folder.title),
    comments: fromNotes(folder),
    codeList: fromConcepts(designationsOf(folder)),
    extraMetadata: fromExtensions(folder.extension),
  };
}

function toNote({ comments }: Metadata): List['note'] {
  const text = firstText(comments);
  return text ? [{ text }] : undefined;
}

function fromNotes({ note = [] }: List): Value[] {
  return fromText(note.flatMap(({ text }: { text?: string }) => text ?? []).join('\n'));
}
