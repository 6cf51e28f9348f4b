import type { JSX } from 'preact';
import { documentTitle } from '#client';
import type { DocumentManifest } from '#documents';
import { addresseesOf } from '#documents/recipients';
import { loadDocument } from '../document/record.js';
import { lookUp } from '../parties/lookup.js';
import { personAt } from '../parties/person.js';
import { href, type Parameters } from '../routes.js';
import { Loading, useLoad } from '../ui/load.js';
import { Page } from '../ui/page.js';
import { SubmitForm, type Beginning } from './submit-form.js';

export function Submit({ patient, replaces }: Parameters): JSX.Element {
  const beginning = useLoad(async (signal): Promise<Beginning> => {
    if (replaces) return replacing(replaces, signal);
    return { patient: patient ? await lookUp(patient, 'Patient', signal) : undefined };
  }, []);

  return (
    <div class="narrow">
      <Loading of={beginning}>
        {(known) => (
          <Page
            title={known.replaces ? 'Replace a document' : 'Submit documents'}
            lead={
              known.replaces ? (
                <>
                  <a href={href('document', { id: replaces })}>{documentTitle(known.replaces)}</a>{' '}
                  becomes superseded and stays readable. Whoever it was sent to is told.
                </>
              ) : (
                'They are filed as one set, all or none, and each recipient is told.'
              )
            }
          >
            <SubmitForm {...known} />
          </Page>
        )}
      </Loading>
    </div>
  );
}

/** A new version is about the same patient, and by default goes to the same people. */
async function replacing(id: string, signal: AbortSignal): Promise<Beginning> {
  const { document, patient, shelf } = await loadDocument(id, signal);
  const recipients = shelf.records
    .filter((record): record is DocumentManifest => record.resourceType === 'DocumentManifest')
    .filter(({ status }) => status !== 'entered-in-error')
    .flatMap((set) => addresseesOf(set).map((party) => personAt(party, set, shelf.records)))
    .filter(({ name }) => name !== '');
  const distinct = new Map(recipients.map((person) => [person.name, person]));
  return { replaces: document, patient, recipients: [...distinct.values()] };
}
