import type { JSX } from 'preact';
import { setTitle } from '#client';
import type { DocumentManifest } from '#documents';
import { isAboutPatient } from '#documents/references';
import { exchange } from '../api.js';
import { personAt } from '../parties/person.js';
import { go, href } from '../routes.js';
import { dateOf } from '../timeline/shelf.js';
import { useAction } from '../ui/action.js';
import { Badge } from '../ui/badge.js';
import { Loading, useLoad } from '../ui/load.js';
import { Empty, Failure } from '../ui/notice.js';
import { Time } from '../ui/time.js';
import { announce } from '../ui/toasts.js';

const QUERY = { _sort: '-_id', _count: 8, _total: 'none', _include: 'DocumentManifest:subject' };

export function Latest(): JSX.Element {
  const latest = useLoad(
    (signal) => exchange.find<DocumentManifest>('DocumentManifest', { query: QUERY, signal }),
    [],
  );
  return (
    <Loading of={latest}>
      {({ matches, included }) =>
        matches.length === 0 ? (
          <SampleOffer />
        ) : (
          <section>
            <h2>Latest sets</h2>
            <ul class="card rows">
              {matches.map((set) => {
                const patient = personAt(set.subject ?? {}, set, included);
                const link =
                  patient.key && isAboutPatient(set)
                    ? href('patient', { is: patient.key })
                    : href('set', { id: set.id });
                return (
                  <li key={set.id}>
                    <a href={link}>
                      <span class="described">
                        <strong>{patient.label || 'No patient'}</strong>{' '}
                        <span>{setTitle(set)}</span>
                      </span>
                      <span class="muted">
                        <Time of={dateOf(set)} />
                      </span>
                      <Badge state={set.status} />
                    </a>
                  </li>
                );
              })}
            </ul>
          </section>
        )
      }
    </Loading>
  );
}

function SampleOffer(): JSX.Element {
  const { run, error, isBusy } = useAction();
  const send = async (): Promise<void> => {
    const { sendSample } = await import('./sample.js');
    go('patient', { is: await sendSample() });
    announce('The sample set is registered.');
  };
  return (
    <div class="card">
      <Empty title="There are no documents here yet">
        <p>
          The sample is a discharge summary and a lab report for an invented patient, addressed to
          an invented doctor. Like any set, it can be withdrawn but never deleted.
        </p>
        <div class="actions">
          <button class="primary" aria-disabled={isBusy} onClick={() => run(send)}>
            Send a sample set
          </button>
          <a class="button" href={href('submit')}>
            Submit your own
          </a>
        </div>
        <Failure error={error} />
      </Empty>
    </div>
  );
}
