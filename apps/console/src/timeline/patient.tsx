import type { JSX } from 'preact';
import { aboutPatient } from '#client';
import type { DocumentManifest } from '#documents';
import { exchange } from '../api.js';
import { lookUp } from '../parties/lookup.js';
import { particularsOf, survivorOf, type Person } from '../parties/person.js';
import { href } from '../routes.js';
import { Icon } from '../ui/icon.js';
import { Loading, useLoad } from '../ui/load.js';
import { Empty, Notice } from '../ui/notice.js';
import { Page } from '../ui/page.js';
import { More, usePages } from '../ui/pages.js';
import { SetCard } from './set-card.js';
import { Shelf } from './shelf.js';

/** Each set with its documents and parties, and with whatever replaced or was replaced by them. */
const TIMELINE = {
  _sort: '-created',
  _count: 20,
  _include: ['item', 'recipient', 'author', 'supersedes'].map((name) => `DocumentManifest:${name}`),
  _revinclude: 'DocumentManifest:supersedes',
  '_include:iterate': 'DocumentReference:relatesto',
  '_revinclude:iterate': 'DocumentReference:relatesto',
};

export function PatientPage({ name }: { name: string }): JSX.Element {
  const patient = useLoad((signal) => lookUp(name, 'Patient', signal), [name]);
  return <Loading of={patient}>{(found) => <Timeline patient={found} />}</Loading>;
}

function Timeline({ patient }: { patient: Person }): JSX.Element {
  const query = { ...aboutPatient(patient.name), ...TIMELINE };
  const sets = usePages(
    (call) => exchange.find<DocumentManifest>('DocumentManifest', { ...call, query }),
    [patient.name],
  );
  const survivor = patient.record && survivorOf(patient.record);

  return (
    <Page
      title={patient.label}
      tab="Patient"
      lead={particularsOf(patient).join(' · ')}
      actions={
        <>
          <a class="button" href={href('deliveries', { patient: patient.name })}>
            All deliveries
          </a>
          <a class="button primary" href={href('submit', { patient: survivor ?? patient.name })}>
            <Icon name="upload" /> Submit documents
          </a>
        </>
      }
    >
      {survivor && (
        <Notice tone="info">
          This record has been merged into <a href={href('patient', { is: survivor })}>another</a>.
          The sets of both are shown.
        </Notice>
      )}
      <Loading of={sets}>
        {(pages) => {
          const shelf = new Shelf(
            pages.flatMap(({ matches, included }) => [...included, ...matches]),
          );
          const shown = pages.flatMap(({ matches }) => matches);
          return shown.length === 0 ? (
            <div class="card">
              <Empty title="No documents are filed under this patient" />
            </div>
          ) : (
            <ol class="timeline" aria-label="Document sets, newest first">
              {shown.map((set) => (
                <SetCard key={set.id} set={set} shelf={shelf} onChange={sets.reload} />
              ))}
            </ol>
          );
        }}
      </Loading>
      <More of={sets}>Show older sets</More>
    </Page>
  );
}
