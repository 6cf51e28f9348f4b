import type { JSX } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { Refused } from '#client';
import type { DocumentReference } from '#documents';
import type { Person } from '../parties/person.js';
import { Described, PartyPicker, PATIENTS, RECIPIENTS } from '../parties/picker.js';
import { go } from '../routes.js';
import { useAction } from '../ui/action.js';
import { byField, ELSEWHERE, Field, Form } from '../ui/form.js';
import { messagesOf, Notice } from '../ui/notice.js';
import { announce } from '../ui/toasts.js';
import { DropZone } from './drop-zone.js';
import { EnclosureRow } from './enclosure-row.js';
import { asVersionOf, enclose, type Enclosure } from './enclosure.js';
import { Progress } from './progress.js';
import { fieldAt, Sender } from './sender.js';

export interface Beginning {
  patient?: Person;
  recipients?: Person[];
  replaces?: DocumentReference;
}

export function SubmitForm({ replaces, ...beginning }: Beginning): JSX.Element {
  const [patient, setPatient] = useState(beginning.patient);
  const [recipients, setRecipients] = useState(beginning.recipients ?? []);
  const [description, setDescription] = useState('');
  const [enclosures, setEnclosures] = useState<Enclosure[]>([]);
  const [unusable, setUnusable] = useState<string[]>([]);
  const [fraction, setFraction] = useState(0);
  const sender = useMemo(() => new Sender(), []);
  /** What was last sent. A refusal counts files by their places then. */
  const attempt = useRef({ ending: new AbortController(), keys: [] as number[] });
  const isOnShow = useRef(true);
  useEffect(() => () => void (isOnShow.current = false), []);
  const { run, isBusy, error } = useAction();
  const { keys } = attempt.current;
  const errors = byField(error, (path) =>
    /^(files|patient)$/.test(path) ? path : fieldAt(path, keys.length),
  );

  const add = async (files: File[]): Promise<void> => {
    if (isBusy) return;
    if (replaces && files.length > 1) {
      setUnusable(['One file replaces one document: choose one.']);
      return;
    }
    const results = await Promise.allSettled(files.map(enclose));
    const usable = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
    setUnusable(
      results.flatMap((result) => (result.status === 'rejected' ? messagesOf(result.reason) : [])),
    );
    if (!replaces) setEnclosures((before) => [...before, ...usable]);
    else if (usable[0]) setEnclosures([asVersionOf(replaces, usable[0])]);
  };

  const submit = async (): Promise<void> => {
    if (!patient || enclosures.length === 0) {
      throw new Refused(400, [
        ...(enclosures.length > 0 ? [] : [{ field: 'files', message: 'Add at least one file.' }]),
        ...(patient ? [] : [{ field: 'patient', message: 'Choose the patient.' }]),
      ]);
    }
    const ending = new AbortController();
    attempt.current = { ending, keys: enclosures.map(({ key }) => key) };
    setFraction(0);
    setUnusable([]);
    const parcel = { patient, recipients, description, enclosures, replaces: replaces?.id };
    try {
      await sender.send(parcel, { signal: ending.signal, onProgress: setFraction });
    } catch (failure) {
      if (!isOnShow.current)
        alert(`The set for ${patient.label} was not confirmed. ${messagesOf(failure).join(' ')}`);
      throw failure;
    }
    announce(replaces ? 'The document is replaced.' : 'The set is registered.');
    if (isOnShow.current) go('patient', { is: patient.name });
  };

  return (
    <Form onSubmit={() => run(submit)} error={error}>
      <fieldset class="card panel" disabled={isBusy}>
        <Field
          label={replaces ? 'New version' : 'Files'}
          errors={[...unusable, ...(enclosures.length > 0 ? [] : errors('files'))]}
        >
          {(control) => (
            <DropZone
              control={control}
              isSingle={Boolean(replaces)}
              onFiles={(files) => void add(files)}
            />
          )}
        </Field>
        {enclosures.map((enclosure) => (
          <EnclosureRow
            key={enclosure.key}
            enclosure={enclosure}
            patient={patient}
            errors={(field) => errors(`${field} ${keys.indexOf(enclosure.key)}`)}
            onChange={(changed) =>
              setEnclosures((all) =>
                all.flatMap((one) => (one.key === enclosure.key ? (changed ?? []) : one)),
              )
            }
          />
        ))}
        <Field label="Patient" errors={errors('patient')}>
          {(control) =>
            replaces && patient ? (
              <output id={control.id} class="fixed">
                <Described person={patient} />
              </output>
            ) : (
              <PartyPicker
                control={control}
                types={PATIENTS}
                chosen={patient ? [patient] : []}
                onChange={([one]) => setPatient(one)}
                isSingle
              />
            )
          }
        </Field>
        <Field
          label="Recipients"
          hint="Optional. Practitioners or organisations, or any reference or system|value."
          errors={errors('recipients')}
        >
          {(control) => (
            <PartyPicker
              control={control}
              types={RECIPIENTS}
              chosen={recipients}
              onChange={setRecipients}
            />
          )}
        </Field>
        <Field
          label="Description"
          hint="Optional. It heads the set on the patient’s timeline."
          errors={errors('description')}
        >
          {(control) => (
            <input
              {...control}
              type="text"
              autocomplete="off"
              value={description}
              onInput={(event) => setDescription(event.currentTarget.value)}
            />
          )}
        </Field>
      </fieldset>
      {error !== undefined && (
        <Notice tone="bad">
          {error instanceof Refused && (
            <p>
              <strong>Nothing was registered.</strong>
            </p>
          )}
          {errors(ELSEWHERE).map((message) => (
            <p>{message}</p>
          ))}
        </Notice>
      )}
      <div class="actions">
        <button class="primary" aria-disabled={isBusy}>
          {replaces ? 'Replace the document' : 'Submit the set'}
        </button>
        {isBusy && <Progress fraction={fraction} onStop={() => attempt.current.ending.abort()} />}
      </div>
    </Form>
  );
}
