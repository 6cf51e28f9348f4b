import type { JSX } from 'preact';
import { aboutPatient, survivorOf } from '#client';
import type { DocumentManifest } from '#documents';
import { lookUp } from '../parties/lookup.js';
import { particularsOf, personAt, type Person } from '../parties/person.js';
import { href } from '../routes.js';
import { Icon } from '../ui/icon.js';
import { Loading, useLoad } from '../ui/load.js';
import { Empty, Notice } from '../ui/notice.js';
import { Page } from '../ui/page.js';
import { More, together } from '../ui/paging.js';
import { SetCard } from './set-card.js';
import { shelfOf, useSets } from './sets.js';

export function PatientPage({ name }: { name: string }): JSX.Element {
  const patient = useLoad((signal) => lookUp(name, 'Patient', signal), [name]);
  return <Loading of={patient}>{(found) => <Timeline patient={found} />}</Loading>;
}

function Timeline({ patient }: { patient: Person }): JSX.Element {
  const about = aboutPatient(patient.key);
  // A set need not say when it was made, and the newest of all would then be sorted last.
  const sets = together(
    useSets({ ...about, 'created:missing': 'false', _sort: '-created' }),
    useSets({ ...about, 'created:missing': 'true', _sort: '-_lastUpdated' }),
  );
  const shown = (sets.value ?? [])
    .flatMap(({ matches }) => matches)
    .sort((a, b) => timeOf(b) - timeOf(a));
  const shelf = shelfOf(sets.value ?? []);
  const described = patient.record ? patient : { ...patient, ...asSendersKnow(patient, shown) };
  const survivor = patient.record && survivorOf(patient.record);

  return (
    <Page
      title={described.label}
      tab="Patient"
      lead={particularsOf(described).join(' · ')}
      actions={
        <>
          <a class="button" href={href('deliveries', { patient: patient.key })}>
            All deliveries
          </a>
          <a class="button primary" href={href('submit', { patient: patient.key })}>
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
        {() =>
          shown.length === 0 ? (
            <div class="card">
              <Empty title="No documents are filed under this patient" />
            </div>
          ) : (
            <ol class="timeline" aria-label="Document sets, newest first">
              {shown.map((set) => (
                <SetCard key={set.id} set={set} shelf={shelf} onChange={sets.reload} />
              ))}
            </ol>
          )
        }
      </Loading>
      <More of={sets}>Show older sets</More>
    </Page>
  );
}

function timeOf({ created, meta }: DocumentManifest): number {
  return Date.parse(created ?? meta?.lastUpdated ?? '');
}

/** A patient who is not registered may have a name in the sets that are filed under them. */
function asSendersKnow(patient: Person, sets: readonly DocumentManifest[]): Person | undefined {
  return sets
    .map((set) => personAt(set.subject ?? {}, set))
    .find(({ key, label }) => key === patient.key && label !== patient.label);
}
