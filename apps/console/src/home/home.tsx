import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { search } from '../parties/lookup.js';
import { Described, PATIENTS } from '../parties/picker.js';
import { href } from '../routes.js';
import { Form } from '../ui/form.js';
import { Icon } from '../ui/icon.js';
import { Loading, useLoad } from '../ui/load.js';
import { Empty } from '../ui/notice.js';
import { Page } from '../ui/page.js';
import { Latest } from './latest.js';

export function Home({ isOpen }: { isOpen: boolean }): JSX.Element {
  const [text, setText] = useState('');
  // Kept out of the address, and so out of the browser's history.
  const [asked, setAsked] = useState({ text: '' });
  // Listing sets shows patients, which the audit trail holds against a user who never asked.
  const [showsLatest, setShowsLatest] = useState(isOpen);

  return (
    <Page
      title="Find a patient"
      lead="By any identifier, or by name and date of birth, as in Example 1957-03-12."
    >
      <search>
        <Form onSubmit={() => setAsked({ text: text.trim() })}>
          <Icon name="search" />
          <input
            type="search"
            aria-label="Name or identifier"
            placeholder="Name or identifier"
            autocomplete="off"
            spellcheck={false}
            value={text}
            onInput={(event) => setText(event.currentTarget.value)}
          />
          <button class="primary">Search</button>
        </Form>
      </search>
      {asked.text !== '' ? (
        <Matches asked={asked} />
      ) : showsLatest ? (
        <Latest />
      ) : (
        <button class="more" onClick={() => setShowsLatest(true)}>
          Show the latest sets
        </button>
      )}
    </Page>
  );
}

function Matches({ asked }: { asked: { text: string } }): JSX.Element {
  const found = useLoad((signal) => search(asked.text, PATIENTS, signal), [asked]);
  return (
    <Loading of={found}>
      {({ people, hasMore, isClosed }) =>
        people.length === 0 ? (
          <div class="card" role="status">
            <Empty title="No patient matches">
              <p>
                {isClosed
                  ? 'Your token may not search patients by name. Try an identifier.'
                  : 'Try the start of a name, or the whole of an identifier.'}
              </p>
            </Empty>
          </div>
        ) : (
          <section>
            <h2 aria-live="polite">
              {hasMore
                ? `The first ${people.length} patients: add a name or a date of birth to see others`
                : `${people.length} ${people.length === 1 ? 'patient' : 'patients'}`}
            </h2>
            <ul class="card rows">
              {people.map((person) => (
                <li key={person.key}>
                  <a href={href('patient', { is: person.key })}>
                    <Described person={person} />
                  </a>
                </li>
              ))}
            </ul>
          </section>
        )
      }
    </Loading>
  );
}
