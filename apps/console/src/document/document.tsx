import type { JSX } from 'preact';
import { documentTitle, referenceTo } from '#client';
import { isReadable } from '#documents/status';
import { exchange } from '../api.js';
import { PatientLine } from '../parties/patient-line.js';
import { href } from '../routes.js';
import { Irreversible } from '../ui/dialog.js';
import { Loading, useLoad, useReloadOnReturn } from '../ui/load.js';
import { Page } from '../ui/page.js';
import { announce } from '../ui/toasts.js';
import { Content } from './content.js';
import { History } from './history.js';
import { Metadata } from './metadata.js';
import { Readers } from './readers.js';
import { loadDocument, type DocumentRecord } from './record.js';
import { Standing } from './standing.js';

export function DocumentPage({ id }: { id: string }): JSX.Element {
  const record = useLoad((signal) => loadDocument(id, signal), [id]);
  useReloadOnReturn(record);
  return (
    <Loading of={record}>{(found) => <Opened record={found} onChange={record.reload} />}</Loading>
  );
}

function Opened({
  record,
  onChange,
}: {
  record: DocumentRecord;
  onChange: () => void;
}): JSX.Element {
  const { document, patient } = record;
  const { id, status, content } = document;
  const title = documentTitle(document);
  const withdraw = async (): Promise<void> => {
    await exchange.withdraw(referenceTo(document));
    announce('The document is withdrawn.');
    onChange();
  };

  return (
    <Page
      title={title}
      tab="Document"
      lead={patient ? <PatientLine patient={patient} /> : 'No patient'}
      actions={
        <>
          {status === 'current' && patient && (
            <a class="button" href={href('submit', { replaces: id })}>
              Replace
            </a>
          )}
          {isReadable(status) && (
            <Irreversible
              verb="Withdraw"
              question={`Withdraw “${title}”${patient ? ` for ${patient.label}` : ''}?`}
              act={withdraw}
            >
              It is marked as entered in error, and nobody can open it again. Whoever it was sent to
              is told. This cannot be undone. To correct a document, replace it instead.
            </Irreversible>
          )}
        </>
      }
    >
      <Standing record={record} />
      <div class="columns">
        <div class="stack">
          {isReadable(status) &&
            content.map((_, index) => <Content document={document} index={index} />)}
          <Readers document={document} />
        </div>
        <div class="stack">
          <Metadata record={record} />
          <History document={document} />
        </div>
      </div>
    </Page>
  );
}
