import type { JSX } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { Described, PartyField, PATIENTS, RECIPIENTS, UNKNOWN } from '../parties/picker.js';
import { go } from '../routes.js';
import { useAction } from '../ui/action.js';
import { byField, ELSEWHERE, Field, Form, Mistakes } from '../ui/form.js';
import { messagesOf, Notice } from '../ui/notice.js';
import { announce } from '../ui/toasts.js';
import { Doubt } from './doubts.js';
import { DropZone } from './drop-zone.js';
import { EnclosureRow } from './enclosure-row.js';
import { Progress } from './progress.js';
import type { Beginning } from './replacing.js';
import { fieldAt, Sender } from './sender.js';
import { useEnclosures } from './use-enclosures.js';

export function SubmitForm({ replaces, ...beginning }: Beginning): JSX.Element {
  const [patient, setPatient] = useState(beginning.patient);
  const [recipients, setRecipients] = useState(beginning.recipients ?? []);
  const [description, setDescription] = useState('');
  const files = useEnclosures(replaces);
  const enclosures = files.all;
  const [fraction, setFraction] = useState(0);
  const sender = useMemo(() => new Sender(), []);
  /** What was last sent. A refusal counts files by their places then. */
  const attempt = useRef({ ending: new AbortController(), keys: [] as number[] });
  const isOnShow = useRef(true);
  useEffect(() => () => void (isOnShow.current = false), []);
  const { run, isBusy, error } = useAction();
  const { keys } = attempt.current;
  const errors = byField(error, (path) => fieldAt(path, keys.length));

  const submit = async (): Promise<void> => {
    files.object();
    if (files.isReading)
      throw new Error('Some files were still being read. Check them, and submit again.');
    if (!patient || enclosures.length === 0) {
      throw new Mistakes({
        files: enclosures.length === 0 && 'Add at least one file.',
        patient: !patient && 'Choose the patient.',
      });
    }
    const ending = new AbortController();
    attempt.current = { ending, keys: enclosures.map(({ key }) => key) };
    setFraction(0);
    const parcel = { patient, recipients, description, enclosures, replaces: replaces?.id };
    try {
      await sender.send(parcel, { signal: ending.signal, onProgress: setFraction });
    } catch (failure) {
      if (!isOnShow.current)
        alert(`The set for ${patient.label} was not confirmed. ${messagesOf(failure).join(' ')}`);
      throw failure;
    }
    announce(replaces ? 'The document is replaced.' : 'The set is registered.');
    if (isOnShow.current) go('patient', { is: patient.key });
  };

  return (
    <Form onSubmit={() => run(submit)} error={error}>
      <fieldset class="card panel" disabled={isBusy}>
        <Field
          label={replaces ? 'New version' : 'Files'}
          errors={[...files.objections, ...(enclosures.length > 0 ? [] : errors('files'))]}
        >
          {(control) => (
            <DropZone
              control={control}
              isSingle={Boolean(replaces)}
              onFiles={
                isBusy
                  ? () => files.object('No file can be added while the set is being sent.')
                  : files.add
              }
            />
          )}
        </Field>
        {enclosures.map((enclosure) => (
          <EnclosureRow
            key={enclosure.key}
            enclosure={enclosure}
            patient={patient}
            errors={(field) => errors(`${field} ${keys.indexOf(enclosure.key)}`)}
            onChange={(changed) => files.change(enclosure.key, changed)}
          />
        ))}
        {replaces && patient ? (
          <Field label="Patient" errors={errors('patient')}>
            {({ id }) => (
              <output id={id} class="fixed">
                <Described person={patient} />
              </output>
            )}
          </Field>
        ) : (
          <PartyField
            label="Patient"
            errors={errors('patient')}
            types={PATIENTS}
            chosen={patient ? [patient] : []}
            onChange={([one]) => setPatient(one)}
            isSingle
          />
        )}
        {patient?.remark === UNKNOWN && (
          <Doubt key={patient.key} answer="This is a new patient">
            No patient and no document here has this identifier. If it is mistyped, nobody will find
            these documents.
          </Doubt>
        )}
        <PartyField
          label="Recipients"
          hint="Optional. Practitioners or organisations, or any reference or system|value."
          errors={errors('recipients')}

          types={RECIPIENTS}
          chosen={recipients}
          onChange={setRecipients}
        />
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
          <p>
            <strong>
              {sender.mayBeRegistered
                ? 'The set may have been registered. If you submit again, it will not be filed twice.'
                : 'Nothing was registered.'}
            </strong>
          </p>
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
