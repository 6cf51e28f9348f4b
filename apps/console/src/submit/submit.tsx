import type { JSX } from 'preact';
import { documentTitle } from '#client';
import { lookUp, surviving } from '../parties/lookup.js';
import { href, type Parameters } from '../routes.js';
import { Loading, useLoad } from '../ui/load.js';
import { Notice } from '../ui/notice.js';
import { Page } from '../ui/page.js';
import { replacing, type Beginning } from './replacing.js';
import { SubmitForm } from './submit-form.js';
import { Unconfirmed } from './unconfirmed.js';

export function Submit({ patient, replaces }: Parameters): JSX.Element {
  const beginning = useLoad(async (signal): Promise<Beginning> => {
    if (replaces) return replacing(replaces, signal);
    return {
      patient: patient
        ? await surviving(await lookUp(patient, 'Patient', signal), signal)
        : undefined,
    };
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
            <Unconfirmed />
            {known.cautions?.map((caution) => (
              <Notice tone="warn">{caution}</Notice>
            ))}
            <SubmitForm {...known} />
          </Page>
        )}
      </Loading>
    </div>
  );
}
