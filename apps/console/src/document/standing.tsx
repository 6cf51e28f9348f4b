import type { JSX } from 'preact';
import { isReadable } from '#documents/status';
import { Related } from '../timeline/relations.js';
import { Notice } from '../ui/notice.js';
import type { DocumentRecord } from './record.js';

const STAGES: Readonly<Record<string, string>> = {
  preliminary: 'This document is preliminary, and may yet change.',
  'entered-in-error': 'Its author has marked this document as entered in error.',
};

/** What a reader must know before acting on a document. */
export function Standing({ record: { document, shelf } }: { record: DocumentRecord }): JSX.Element {
  if (!isReadable(document.status)) {
    return (
      <Notice tone="bad">
        This document was entered in error, and has been withdrawn. It cannot be opened.
      </Notice>
    );
  }
  const later = shelf.relationsOf(document).filter(({ isLater }) => isLater);
  const successor = later.find(({ code }) => code === 'replaces');
  const addenda = later.filter(
    ({ code, other }) => code === 'appends' && other?.status === 'current',
  );
  const stage = STAGES[document.docStatus ?? ''];
  return (
    <>
      {document.status === 'superseded' && (
        <Notice tone="warn">
          <strong>This document is superseded.</strong> {successor && <Related to={successor} />}
        </Notice>
      )}
      {stage && <Notice tone="warn">{stage}</Notice>}
      {addenda.map((addendum) => (
        <Notice tone="info">
          <Related to={addendum} />
        </Notice>
      ))}
    </>
  );
}
