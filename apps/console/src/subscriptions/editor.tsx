import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Subscription } from '#client';
import { exchange } from '../api.js';
import { lookUp } from '../parties/lookup.js';
import type { Person } from '../parties/person.js';
import { PartyField, PATIENTS, RECIPIENTS } from '../parties/picker.js';
import { useAction } from '../ui/action.js';
import { Dialog } from '../ui/dialog.js';
import { byField, ELSEWHERE, Errors, Field, Form, Mistakes } from '../ui/form.js';
import { Failure } from '../ui/notice.js';
import { useLoad } from '../ui/load.js';
import { EventChoices } from './event-choices.js';

interface Props {
  /** With an id, it is changed. Without, it is what a new one begins as. */
  before: Partial<Subscription>;
  onSave: (answer: Subscription) => void;
  onClose: () => void;
}

export function Editor(props: Props): JSX.Element {
  const { recipient, patient } = props.before;
  // The filter keeps the name that it has, even where that leads to a registered party.
  const named = async (name: string | undefined, type: string): Promise<Person[]> =>
    name ? [{ ...(await lookUp(name, type)), key: name }] : [];
  const parties = useLoad(
    () => Promise.all([named(recipient, 'Practitioner'), named(patient, 'Patient')]),
    [],
  );
  return parties.value ? (
    <EditorForm {...props} parties={parties.value} />
  ) : (
    <Failure error={parties.error} onRetry={parties.reload} />
  );
}

function EditorForm({
  before,
  parties,
  onSave,
  onClose,
}: Props & { parties: [Person[], Person[]] }): JSX.Element {
  const { id, channel, source, manifest } = before;
  const [isEmail, setEmail] = useState(channel?.type === 'email');
  const [target, setTarget] = useState(channel?.url ?? channel?.address ?? '');
  const [headers, setHeaders] = useState('');
  const [events, setEvents] = useState(before.events ?? ['document-set.*']);
  const [recipients, setRecipients] = useState(parties[0]);
  const [patients, setPatients] = useState(parties[1]);
  const { run, isBusy, error } = useAction();
  const errors = byField(error, (path) =>
    /^channel\.(url|address)/.test(path)
      ? 'target'
      : /^(?:channel\.)?(headers|events|recipient|patient)/.exec(path)?.[1],
  );
  const kept = channel?.headerNames?.join(', ');

  const save = async (): Promise<void> => {
    const json = {
      events,
      recipient: recipients[0]?.key,
      patient: patients[0]?.key,
      source,
      manifest,
      channel: isEmail
        ? { type: 'email', address: target.trim() }
        : { type: 'webhook', url: target.trim(), headers: readHeaders(headers) },
    };
    const path = id ? `api/subscriptions/${id}` : 'api/subscriptions';
    onSave(await exchange.json(path, { method: id ? 'PUT' : 'POST', json }));
  };

  return (
    <Dialog title={id ? 'Edit subscription' : 'New subscription'} onClose={onClose}>
      <Form onSubmit={() => run(save)} error={error}>
        <div class="pair channel">
          <Field label="Channel">
            {(control) => (
              <select
                {...control}
                onChange={(event) => setEmail(event.currentTarget.selectedIndex === 1)}
              >
                <option selected={!isEmail}>Webhook</option>
                <option selected={isEmail}>E-mail</option>
              </select>
            )}
          </Field>
          <Field label={isEmail ? 'Address' : 'URL'} errors={errors('target')}>
            {(control) => (
              <input
                {...control}
                type="text"
                inputMode={isEmail ? 'email' : 'url'}
                placeholder={isEmail ? 'ward@example.org' : 'https://example.org/hook'}
                required
                value={target}
                onInput={(event) => setTarget(event.currentTarget.value)}
              />
            )}
          </Field>
        </div>
        {!isEmail && (
          <Field
            label="Headers"
            hint={
              kept
                ? `Leave this empty to keep ${kept}.`
                : 'Optional. One to a line, as Name: value.'
            }
            errors={errors('headers')}
          >
            {(control) => (
              <textarea
                {...control}
                class="code"
                rows={1}
                spellcheck={false}
                value={headers}
                onInput={(event) => setHeaders(event.currentTarget.value)}
              />
            )}
          </Field>
        )}
        <EventChoices patterns={events} errors={errors('events')} onChange={setEvents} />
        <PartyField
          label="Recipient"
          hint="Optional. Only sets addressed to them, and this counts as telling them."
          errors={errors('recipient')}

          types={RECIPIENTS}
          chosen={recipients}
          onChange={setRecipients}
          isSingle
        />
        <PartyField
          label="Patient"
          hint="Optional. Only sets about them."
          errors={errors('patient')}
          types={PATIENTS}
          chosen={patients}
          onChange={setPatients}
          isSingle
        />
        <Errors of={errors(ELSEWHERE)} />
        <div class="actions">
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button class="primary" aria-disabled={isBusy}>
            Save
          </button>
        </div>
      </Form>
    </Dialog>
  );
}

/** None at all leaves a subscription's headers as they are. */
function readHeaders(text: string): Record<string, string> | undefined {
  const pairs = text
    .split('\n')
    .filter((line) => line.trim() !== '')
    .map((line): [string, string] => {
      const [, name, value = ''] = /^\s*([^\s:]+)\s*:(.*)/.exec(line) ?? [];
      if (name) return [name, value.trim()];
      throw new Mistakes({ headers: 'Write each header as Name: value.' });
    });
  return pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
}
