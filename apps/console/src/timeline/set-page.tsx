import type { JSX } from 'preact';
import { literally } from '#client';
import { isAboutPatient } from '#documents/references';
import { PatientLine } from '../parties/patient-line.js';
import { personAt } from '../parties/person.js';
import { Loading } from '../ui/load.js';
import { Notice } from '../ui/notice.js';
import { Page } from '../ui/page.js';
import { SetCard } from './set-card.js';
import { shelfOf, useSets } from './sets.js';

/** One set, which need not be about a patient at all. */
export function SetPage({ id }: { id: string }): JSX.Element {
  const sets = useSets({ _id: literally(id) });
  return (
    <Loading of={sets}>
      {(pages) => {
        const [set] = pages.flatMap(({ matches }) => matches);
        if (!set) return <Notice tone="bad">There is no set with this id that you may see.</Notice>;
        const shelf = shelfOf(pages);
        const subject = set.subject && personAt(set.subject, set, shelf.records);
        const lead =
          subject?.key && isAboutPatient(set) ? <PatientLine patient={subject} /> : subject?.label;
        return (
          <Page title="Document set" lead={lead ?? 'No patient'}>
            <ol class="timeline">
              <SetCard set={set} shelf={shelf} onChange={sets.reload} />
            </ol>
          </Page>
        );
      }}
    </Loading>
  );
}
