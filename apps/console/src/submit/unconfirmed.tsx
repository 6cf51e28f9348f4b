// A form does not outlive a reload or a sign-in elsewhere, and the doubt about its set must.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Person } from '../parties/person.js';
import { href } from '../routes.js';
import { Notice } from '../ui/notice.js';
import { Time } from '../ui/time.js';

const PREFIX = 'cartulary unconfirmed ';

interface Note {
  patient: string;
  time: string;
}

export function noteUnconfirmed(setId: string, patient: Person): void {
  const note: Note = { patient: patient.key, time: new Date().toISOString() };
  sessionStorage.setItem(PREFIX + setId, JSON.stringify(note));
}

export function noteSettled(setId: string): void {
  sessionStorage.removeItem(PREFIX + setId);
}

/** The sets that earlier forms in this tab sent, and never had an answer for. */
export function Unconfirmed(): JSX.Element {
  const [notes, setNotes] = useState(() =>
    Object.entries<string>(sessionStorage)
      .filter(([key]) => key.startsWith(PREFIX))
      .map(([key, text]) => ({ setId: key.slice(PREFIX.length), ...(JSON.parse(text) as Note) })),
  );
  const dismiss = (setId: string): void => {
    noteSettled(setId);
    setNotes(notes.filter((note) => note.setId !== setId));
  };
  return (
    <>
      {notes.map(({ setId, patient, time }) => (
        <Notice key={setId} tone="warn">
          <p>
            The set sent on <Time of={time} /> was never confirmed, and may have been registered.
            Look at <a href={href('patient', { is: patient })}>that patient’s timeline</a> before
            you send it again.
          </p>
          <button onClick={() => dismiss(setId)}>I have looked</button>
        </Notice>
      ))}
    </>
  );
}
