import { conceptText, documentTitle, setTitle, sizeText } from '#client';
import type { DocumentManifest, DocumentReference } from '#documents';
import { addresseesOf } from '#documents/recipients';
import { namesOf } from '#documents/references';
import type { Shared } from '../client/records.js';
import { localTime, type Columns } from '../terminal/table.js';

export function patientOf(record: Shared): string | undefined {
  return namesOf(record.subject, record)[0];
}

export const DOCUMENT_COLUMNS: Columns<DocumentReference> = {
  ID: ({ id }) => id,
  DATE: ({ date }) => localTime(date),
  STATUS: ({ status }) => status,
  PATIENT: patientOf,
  SIZE: ({ content: [first] }) =>
    first?.attachment.size === undefined ? undefined : sizeText(first.attachment.size),
  TYPE: ({ type }) => conceptText(type),
  TITLE: documentTitle,
};

export const SET_COLUMNS: Columns<DocumentManifest> = {
  ID: ({ id }) => id,
  DATE: ({ created }) => localTime(created),
  STATUS: ({ status }) => status,
  PATIENT: patientOf,
  MEMBERS: ({ content }) => String(content.length),
  RECIPIENTS: (set) =>
    addresseesOf(set)
      .map((to) => namesOf(to, set)[0] ?? to.display)
      .join(', '),
  TITLE: setTitle,
};
